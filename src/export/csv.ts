/** A number stays a number in the spreadsheet, with all its digits. */
export type Cell = string | { decimal: string } | undefined;

/** Excel splits at semicolons where the decimal sign is a comma. */
export type CsvFormat = "comma" | "semicolon";

function written(cell: Cell, dialect: CsvFormat): string {
  if (cell === undefined) return "";
  if (typeof cell === "object") return dialect === "semicolon" ? cell.decimal.replace(".", ",") : cell.decimal;
  // A leading apostrophe keeps a spreadsheet from running it as a formula.
  const text = /^\s*[=+\-@]|^[\t\r]/.test(cell) ? `'${cell}` : cell;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** With the byte-order mark by which Excel knows UTF-8. */
export function csv(rows: readonly (readonly Cell[])[], dialect: CsvFormat): string {
  const separator = dialect === "semicolon" ? ";" : ",";
  return `\uFEFF${rows.map((row) => `${row.map((cell) => written(cell, dialect)).join(separator)}\r\n`).join("")}`;
}
