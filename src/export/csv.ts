/** One cell of a CSV file: text, a decimal that a spreadsheet reads as a number with all its digits, or empty. */
export type Cell = string | { decimal: string } | undefined;

/** The separator of a CSV file. Excel expects semicolons in regions where the decimal sign is a comma. */
export type CsvFormat = "comma" | "semicolon";

/** The cell of a number, which is empty where there is none. */
export function decimalCell(value: string | number | undefined): Cell {
  return value === undefined ? undefined : { decimal: String(value) };
}

const BYTE_ORDER_MARK = "\uFEFF";

function formatCell(cell: Cell, format: CsvFormat): string {
  if (cell === undefined) return "";
  if (typeof cell === "object") return format === "semicolon" ? cell.decimal.replace(".", ",") : cell.decimal;
  // A leading apostrophe keeps a spreadsheet from running the text as a formula.
  const text = /^\s*[=+\-@]|^[\t\r]/.test(cell) ? `'${cell}` : cell;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** The text of a CSV file. It begins with the byte-order mark by which Excel recognises UTF-8. */
export function csv(rows: readonly (readonly Cell[])[], format: CsvFormat): string {
  const separator = format === "semicolon" ? ";" : ",";
  const lines = rows.map((row) => row.map((cell) => formatCell(cell, format)).join(separator));
  return BYTE_ORDER_MARK + lines.map((line) => `${line}\r\n`).join("");
}
