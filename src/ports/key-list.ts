// The lists of keys that suppliers send. Their columns and separators differ, so each row is read by what its cells hold.
import { requireValid } from "../core/errors";

export const MAX_KEY_LIST_BYTES = 1024 * 1024;
const MAX_ROWS = 5000;
export const KEY_DIGITS = 32;
const ID_DIGITS = 8;
/** A shorter number is a flat's or a row's, rather than an id that a spreadsheet has robbed of its zeros. */
const MIN_ID_DIGITS = 5;

const LINE_END = /\r\n?|\n/g;
/** Such a cell may hold an address of several lines. */
const QUOTED_CELL = /(?<=^|[,;\t|])"[^"]{0,500}"(?=[,;\t|]|$)/gm;

export interface KeyRow {
  /** Its number, as a spreadsheet counts. */
  line: number;
  keys: string[];
  ids: string[];
}

function cellsOf(row: string): string[] {
  const cells = row.normalize("NFKC").split(/[,;\t|]/);
  const isOneCell = cells.length === 1;
  return (isOneCell ? (cells[0] ?? "").split(/[\s=]+/) : cells).map((cell) =>
    cell.replace(/[\s"'=\p{Cc}\p{Cf}]/gu, "").toUpperCase(),
  );
}

/** An id may stand alone, or end a longer number such as 8KAM0112345678 or KAM_12345678. */
function idIn(cell: string): string | undefined {
  const whole = cell.replace(/\.0+$/, "");
  if (RegExp(`^\\d{${MIN_ID_DIGITS},${ID_DIGITS}}$`).test(whole)) return whole.padStart(ID_DIGITS, "0");
  return /^(?:[\dA-F]?[A-Z]{3}[\w-]{0,3})?([\dA-F]{8}|(?<=_)[\dA-F]{10})$/.exec(whole)?.[1];
}

function keyIn(cell: string): string | undefined {
  const digits = cell.replace(/^0X|[:-]/g, "");
  return digits.length === KEY_DIGITS && /^[\dA-F]+$/.test(digits) ? digits : undefined;
}

/** The rows that hold a key or an id. */
export function parseKeyList(text: string): KeyRow[] {
  requireValid(!text.trimStart().startsWith("<"), "the file is XML; only a list in CSV is taken");
  const lines = text
    .replace(QUOTED_CELL, (cell) => cell.replace(LINE_END, " "))
    .split(LINE_END)
    .map((row, index) => {
      const cells = cellsOf(row);
      const keys = [...new Set(cells.map(keyIn).filter((key) => key !== undefined))];
      return { line: index + 1, keys, ids: cells.map(idIn).filter((id) => id !== undefined) };
    });
  const rows = lines.filter(({ keys, ids }) => keys.length > 0 || ids.length > 0);
  requireValid(rows.length <= MAX_ROWS, `the list has more than ${MAX_ROWS} rows`);
  const hasKey = rows.some(({ keys }) => keys.length > 0);
  const lost =
    lines.length === 1 && text.length > KEY_DIGITS
      ? "with curl, send it by --data-binary and not by -d"
      : "a spreadsheet may have turned them into numbers";
  requireValid(hasKey, `the list holds no key of ${KEY_DIGITS} hex digits; ${lost}`);
  return rows;
}
