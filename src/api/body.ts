import { concat } from "../core/bytes";
import { G13Error, requireValid } from "../core/errors";
import { parseJson } from "../core/json";
import { decodeDeclared, decodeText, isCodePage } from "../core/text";
import type { Call } from "./call";

const MAX_BODY_BYTES = 64 * 1024;

async function readBytes({ body }: Call): Promise<Uint8Array> {
  const tooLarge = () => new G13Error("too-large", `the body is larger than ${MAX_BODY_BYTES / 1024} KiB`);
  return concat(await Array.fromAsync(body.chunks(MAX_BODY_BYTES, tooLarge)));
}

/** Other values of the header are passed over, since some clients put a charset there. */
export function refuseCompressed({ headers }: Request): void {
  const coding = /\b(gzip|deflate|br|zstd|compress)\b/i.exec(headers.get("content-encoding") ?? "")?.[1];
  requireValid(!coding, `the body is compressed with ${coding}; send it uncompressed`);
}

function decode(bytes: Uint8Array, { request: { headers }, notes }: Call): string {
  const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
  requireValid(!isGzip, "the body is compressed with gzip; send it uncompressed");
  const charset = /;\s*charset\s*=\s*["']?([\w.:-]{1,40})/i.exec(headers.get("content-type") ?? "")?.[1];
  if (charset !== undefined) return decodeDeclared(bytes, charset);
  const text = decodeText(bytes);
  if (isCodePage(bytes)) notes.push("the body is not UTF-8 and declares no charset, so it was read as Windows-1252");
  return text;
}

function refuseOtherFormats(text: string): void {
  const isPem = /^-----BEGIN [A-Z ]+-----/m.test(text) && !text.startsWith("{");
  requireValid(!isPem, 'the body is bare PEM; send JSON with the PEM as text, such as {"certificate":"…"}');
  requireValid(!/^([\w.%+[\]-]+=|--)/.test(text), "the body is form-encoded; send JSON");
  requireValid(!text.startsWith("'"), "the body begins with a single quote, which the shell should have removed");
}

/** Reads JSON whatever media type the Content-Type names, since curl's default claims a form. No body is `{}`. */
export async function readJsonBody(call: Call): Promise<unknown> {
  const bytes = await readBytes(call);
  try {
    const text = decode(bytes, call);
    if (text.trim() === "") return {};
    refuseOtherFormats(text.trim());
    // JSON knows fewer kinds of white space than `trim`. Positions count from the body's real beginning.
    return parseJson(text.trimEnd().replace(/^\s+/, (space) => space.replace(/[^\n]/g, " ")));
  } catch (error) {
    refuseCompressed(call.request);
    throw error;
  }
}
