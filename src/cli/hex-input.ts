import { concat, parseHex } from "../core/bytes";
import { G13Error, withContext } from "../core/errors";
import { readTextFile } from "./input";

/** Lines are joined, since a frame may be wrapped. `#` and `//` begin comments. */
export async function readHexFile(path: string): Promise<Uint8Array> {
  const name = path === "-" ? "standard input" : path;
  const lines = (await readTextFile(path)).split(/\r\n?|\n/).map((line, index) => {
    try {
      return parseHex(line.replace(/(#|\/\/).*/, ""));
    } catch (error) {
      throw withContext(`${name}, line ${index + 1}`, error);
    }
  });
  const bytes = concat(lines);
  if (bytes.length === 0) throw new G13Error("invalid", `${name} holds no hex bytes`);
  return bytes;
}
