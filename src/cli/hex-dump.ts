// Reads hex dumps that have an offset or a text column, as xxd, hexdump -C, od -t x1 and Wireshark write them.
import { concat, latin1 } from "../core/bytes";
import { G13Error } from "../core/errors";

/** One line of the input that is neither blank nor a comment. */
export interface HexLine {
  /** The line's number in the input, counted from 1. */
  number: number;
  text: string;
}

/** The hex on one line, without its offset, text column or comment. */
interface Cells {
  bytes: Uint8Array;
  /** True if some bytes stand in groups of two or more. */
  hasWords: boolean;
  textColumn?: string;
}

interface Row extends Cells {
  line: HexLine;
  /** The offset's digits. The dump as a whole tells their radix. */
  offset: string;
  offsetHasColon: boolean;
  /** True if the row follows a line with only `*`, which stands for repeats of the row before that. */
  followsRepeats: boolean;
}

/** Maximum length of a dump's line. It leaves room for xxd's widest row, of 256 bytes. */
const MAX_ROW_CHARACTERS = 1200;
/** Maximum bytes that the `*` lines of one dump may stand for. */
const MAX_REPEATED_BYTES = 1024 * 1024;
const OD_OFFSET_DIGITS = 7;
const OFFSET = /^\s*(?:0x)?(?<digits>[0-9a-f]{1,16})h?(?<colon>:?)(?:\s+|$)(?<rest>.*)/is;
const HEX_GROUPS = /^(?:(?:[0-9a-f]{2})+(?:\s+|-|$))*/i;
const ADVICE = "make the dump with xxd, hexdump -C or od -t x1";

export function withoutComment(text: string): string {
  return text.replace(/(#|\/\/).*/s, "");
}

function lineError({ number }: HexLine, reason: string): G13Error {
  return new G13Error("invalid", `line ${number}: ${reason}`);
}

function cellsOf(hex: string): Cells {
  return { bytes: Buffer.from(hex.replace(/[\s-]/g, ""), "hex"), hasWords: /[0-9a-f]{4}/i.test(hex) };
}

const isOnlyHex = (text: string) => HEX_GROUPS.exec(text)?.[0] === text;

/** True if `column` is `bytes` character by character, with a dot for each that cannot be printed. */
function spellsExactly(column: string, bytes: Uint8Array): boolean {
  const spelling = latin1(bytes).replace(/[^ -~]/g, ".");
  return column.replaceAll(" ", "") === spelling.replaceAll(" ", "");
}

/** True if `column` shows `bytes` as text. Only letters and digits are compared, since programs differ in the rest. */
function isTextColumnOf(column: string, bytes: Uint8Array): boolean {
  if (isOnlyHex(column)) return spellsExactly(column, bytes);
  const lettersAndDigits = (text: string) => text.replace(/[^0-9a-z]/gi, "");
  return lettersAndDigits(column) === lettersAndDigits(latin1(bytes));
}

/**
 * Splits a line into its hex and its text column, or returns undefined if it has no such column. A text column may
 * itself look like hex or a comment, so it is recognised by spelling the bytes before it.
 */
export function splitOffTextColumn(text: string): Cells | undefined {
  if (text.length > MAX_ROW_CHARACTERS) return undefined;
  const hex = HEX_GROUPS.exec(text)?.[0] ?? "";
  const wideGapEnds = [...hex.matchAll(/\s{2,}|\t/g)].map((gap) => gap.index + gap[0].length);
  for (const start of [...wideGapEnds, hex.length]) {
    const cells = cellsOf(text.slice(0, start));
    const textColumn = text.slice(start).trim();
    if (textColumn === "" || cells.bytes.length === 0) continue;
    if (isTextColumnOf(textColumn, cells.bytes)) return { ...cells, textColumn };
  }
  return undefined;
}

function parseRow(line: HexLine, followsRepeats = false): Row | undefined {
  const { digits, colon, rest = "" } = OFFSET.exec(line.text)?.groups ?? {};
  if (digits === undefined || line.text.length > MAX_ROW_CHARACTERS) return undefined;
  const hex = withoutComment(rest);
  const cells = splitOffTextColumn(rest) ?? (isOnlyHex(hex) ? cellsOf(hex) : undefined);
  return cells && { ...cells, line, offset: digits, offsetHasColon: colon === ":", followsRepeats };
}

/** True if the lines begin with offsets. No frame begins with a zero byte, so a first word that does is an offset. */
export function hasOffsets(lines: readonly HexLine[]): boolean {
  const { digits = "", colon, rest } = OFFSET.exec(lines[0]?.text ?? "")?.groups ?? {};
  if (rest && (colon || /^00..|^0..0$/.test(digits))) return true;
  // An excerpt may begin at any offset, or after other lines.
  let nextOffset: number | undefined;
  for (const line of lines) {
    const row = parseRow(line);
    if (!row || row.offset.length < 4 || row.bytes.length === 0) continue;
    if (row.offsetHasColon) return true;
    // Among words, an offset cannot be told from data.
    if (row.hasWords) continue;
    const offset = Number.parseInt(row.offset, 16);
    if (offset === nextOffset || (row.textColumn && row.offset.startsWith("0"))) return true;
    nextOffset = offset + row.bytes.length;
  }
  return false;
}

/**
 * True if a row's bytes are certainly in order. hexdump, od -x and xxd -e swap the bytes of a word. Plain xxd, whose
 * offsets end in a colon, does not.
 */
function hasKnownByteOrder({ hasWords, textColumn, bytes, offsetHasColon }: Row): boolean {
  if (!hasWords) return true;
  return textColumn === undefined ? offsetHasColon : spellsExactly(textColumn, bytes);
}

function parseRows(lines: readonly HexLine[]): Row[] {
  const rows: Row[] = [];
  let followsRepeats = false;
  for (const line of lines) {
    if (line.text.trim() === "*") {
      if (rows.length === 0 || line === lines.at(-1)) throw lineError(line, "the dump is cut off at a *");
      followsRepeats = true;
      continue;
    }
    const row = parseRow(line, followsRepeats);
    if (!row) throw lineError(line, `expected an offset, hex bytes and at most their text; ${ADVICE}`);
    if (row.offset.length < 4 && !row.offsetHasColon) throw lineError(line, "it has no offset, but other lines do");
    if (!hasKnownByteOrder(row)) throw lineError(line, `the words after the offset may be byte-swapped; ${ADVICE}`);
    rows.push(row);
    followsRepeats = false;
  }
  return rows;
}

/** The rows' bytes, or the first row whose offset does not fit when it is read in `radix`. */
function joinRows(rows: readonly Row[], radix: number): { bytes: Uint8Array } | { misfit: Row } {
  const parts: Uint8Array[] = [];
  const firstOffset = Number.parseInt(rows[0]?.offset ?? "", radix);
  // Wireshark counts the two directions of a stream separately, so two runs of offsets can be open.
  let openEnds: number[] = [];
  let previous: Uint8Array = new Uint8Array(0);
  let repeatedBytes = 0;
  for (const row of rows) {
    const offset = Number.parseInt(row.offset, radix);
    if ([...row.offset].some((digit) => Number.parseInt(digit, 16) >= radix)) return { misfit: row };
    if (row.followsRepeats) {
      const repeatsStart = openEnds.pop() ?? 0;
      const length = offset - repeatsStart;
      repeatedBytes += length;
      if (length <= 0 || length % previous.length !== 0 || repeatedBytes > MAX_REPEATED_BYTES) return { misfit: row };
      parts.push(Buffer.alloc(length, previous));
    } else if (openEnds.includes(offset)) {
      openEnds.splice(openEnds.indexOf(offset), 1);
    } else if (offset !== 0 && offset !== firstOffset) {
      return { misfit: row };
    }
    parts.push(row.bytes);
    openEnds = [...openEnds.slice(-1), offset + row.bytes.length];
    previous = row.bytes;
  }
  return { bytes: concat(parts) };
}

/** The bytes of a dump with offsets. Each offset is checked, so that a missing line or a stray word is noticed. */
export function parseDump(lines: readonly HexLine[]): Uint8Array {
  const rows = parseRows(lines);
  const radixes = rows[0]?.offset.length === OD_OFFSET_DIGITS ? [8, 10, 16] : [16, 10];
  const attempts = radixes.map((radix) => joinRows(rows, radix));
  const [joined, ...otherwiseJoined] = attempts.filter((attempt) => "bytes" in attempt).map(({ bytes }) => bytes);
  if (!joined) {
    const misfits = attempts.filter((attempt) => "misfit" in attempt).map(({ misfit }) => misfit);
    const last = misfits.reduce((left, right) => (right.line.number > left.line.number ? right : left));
    throw lineError(last.line, `the offset ${last.offset} does not follow from the lines before it; is one missing?`);
  }
  const repeats = rows.find(({ followsRepeats }) => followsRepeats);
  if (repeats && otherwiseJoined.some(({ length }) => length !== joined.length))
    throw lineError(repeats.line, "the offsets do not tell how many lines the * stands for; make the dump with -v");
  return joined;
}
