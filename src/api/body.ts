import { concat } from "../core/bytes";
import { G13Error, messageOf } from "../core/errors";
import { decodeText } from "../core/text";
import type { Call } from "./call";

const MAX_BODY_BYTES = 64 * 1024;

async function readBytes({ body }: Call): Promise<Uint8Array> {
  const tooLarge = () => new G13Error("too-large", `the body is larger than ${MAX_BODY_BYTES / 1024} KiB`);
  return concat(await Array.fromAsync(body.chunks(MAX_BODY_BYTES, tooLarge)));
}

/** Reads JSON whatever the Content-Type says, since curl's default claims a form. */
export async function readJsonBody(call: Call): Promise<unknown> {
  const text = decodeText(await readBytes(call)).trim();
  if (text === "") return {};
  try {
    return JSON.parse(text);
  } catch (error) {
    if (/^([\w.%+[\]-]+=|--)/.test(text)) throw new G13Error("invalid", "the body is form-encoded; send JSON");
    // The parser quotes the text it stumbled on, which may be a password.
    const reason = messageOf(error).replace(/^JSON Parse error: | ".*"/gs, "");
    throw new G13Error("invalid", `JSON parse error: ${reason}`);
  }
}
