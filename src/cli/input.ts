import { G13Error, systemReason } from "../core/errors";
import { decodeText } from "../core/text";

const MAX_BYTES = 16 * 1024 * 1024;

/** Reads a file of at most 16 MiB, and makes something of its bytes. The path `-` is standard input. */
export async function readInput<Content>(path: string, decode: (bytes: Uint8Array) => Content): Promise<Content> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  try {
    const file = path === "-" ? Bun.stdin : Bun.file(path);
    for await (const chunk of file.stream()) {
      length += chunk.length;
      if (length > MAX_BYTES) throw new Error(`it is larger than ${MAX_BYTES / 1024 / 1024} MiB`);
      chunks.push(chunk);
    }
    return decode(Buffer.concat(chunks));
  } catch (error) {
    throw new G13Error("invalid", `cannot read ${path}: ${systemReason(error)}`);
  }
}

export function readTextFile(path: string): Promise<string> {
  return readInput(path, decodeText);
}
