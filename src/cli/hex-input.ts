import { concat, parseHex } from "../core/bytes";
import { G13Error, messageOf, requireValid, withContext } from "../core/errors";
import { type HexLine, hasOffsets, parseDump, splitOffTextColumn, withoutComment } from "./hex-dump";
import { readTextFile } from "./input";

const DATE = String.raw`\d{1,4}[-./]\d\d?[-./]\d{1,4}[ T]+`;
const TIME = String.raw`\d\d?:\d\d:\d\d`;
const TIMESTAMP_FORMS = [
  String.raw`\[(?:${DATE})?${TIME}(?:[.,:]\d+)?\]:?`,
  String.raw`(?:${DATE})?${TIME}(?:[.,]\d+|:\d{3}):?(?!\S)`,
  String.raw`${DATE}${TIME}:?(?!\S)`,
  // A bare time with nothing after it is three bytes between colons.
  String.raw`${TIME}:?(?=\s+[^\s#/])`,
];
const TIMESTAMP = new RegExp(String.raw`^\s*(?:${TIMESTAMP_FORMS.join("|")})`);
const DIRECTION = /^\s*(?:\[[RT]X\]|[RT]X\b|<?-+>|<-+|<+|>+)[\s:>-]*/i;

/** Drops the time and the direction with which a serial terminal begins a line. */
function withoutLogPrefix(text: string): string {
  return text.replace(DIRECTION, "").replace(TIMESTAMP, "").replace(DIRECTION, "");
}

function isPlainHex(text: string): boolean {
  try {
    parseHex(withoutComment(text));
    return true;
  } catch {
    return false;
  }
}

function parseWithoutOffsets(lines: readonly HexLine[]): Uint8Array {
  // A text column that reads as hex counts as one only where another line clearly has a column.
  const hasTextColumn = lines.some(({ text }) => splitOffTextColumn(text.trim()) && !isPlainHex(text));
  const parts = lines.map(({ number, text }) => {
    try {
      const cells = hasTextColumn ? splitOffTextColumn(text.trim()) : undefined;
      return cells?.bytes ?? parseHex(withoutComment(text));
    } catch (error) {
      throw withContext(`line ${number}`, error);
    }
  });
  return concat(parts);
}

/**
 * The bytes in plain hex, a hex dump or a terminal's log. Lines are joined, since a frame may be wrapped.
 * `#` and `//` begin comments. `source` names the text in errors.
 */
export function parseHexText(text: string, source: string): Uint8Array {
  const lines = text
    .split(/\r\n?|\n/)
    .map((line, index) => ({ number: index + 1, text: withoutLogPrefix(line) }))
    .filter((line) => withoutComment(line.text).trim() !== "");
  let bytes: Uint8Array;
  try {
    bytes = hasOffsets(lines) ? parseDump(lines) : parseWithoutOffsets(lines);
  } catch (error) {
    throw error instanceof G13Error ? new G13Error(error.code, `${source}, ${messageOf(error)}`) : error;
  }
  requireValid(bytes.length > 0, `${source} holds no hex bytes`);
  return bytes;
}

/** The bytes in a file of hex, in any form that `parseHexText` reads. The path `-` is standard input. */
export async function readHexFile(path: string): Promise<Uint8Array> {
  return parseHexText(await readTextFile(path), path === "-" ? "standard input" : path);
}
