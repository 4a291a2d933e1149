import { parseDecimal } from "../core/decimal";
import type { CsvFormat } from "../export/csv";
import { exportUnit, inExportUnit } from "../model/units";

/** The form of CSV that this computer's spreadsheet most likely expects. */
export const LOCAL_CSV_FORMAT: CsvFormat = (1.5).toLocaleString().includes(",") ? "semicolon" : "comma";

/** A value in its export unit, such as kWh for Wh. Only the decimal point moves, and any other text is left alone. */
export function textInExportUnit(text: string, unit: string): { text: string; unit: string } {
  const value = parseDecimal(text);
  if (!value || exportUnit(unit) === unit) return { text, unit };
  return inExportUnit({ value, unit });
}

/** Puts narrow spaces between the thousands of a number. No country mistakes those for a decimal sign. */
export function groupDigits(text: string): string {
  return text.replace(
    /^(-?)(\d{5,})(?=\.|$)/,
    (_, sign, digits) => sign + digits.replace(/\B(?=(\d{3})+$)/g, "\u202f"),
  );
}

export interface Range {
  min: number;
  max: number;
  /** True if the number may have a fraction. */
  decimal?: boolean;
}

/** Reads a number as people type it. Returns the number, or else a sentence that says what is wrong. */
export function parseTypedNumber(typed: string, { min, max, decimal }: Range): number | string {
  const text = typed.replace(/\s/g, "").replace("−", "-");
  if (!decimal && !/^[+-]?\d+$/.test(text)) return "Enter a whole number, in digits only.";
  if (!/^[+-]?(\d+[.,]?\d*|[.,]\d+)$/.test(text)) return "Enter a number such as 1.5 or 1,5.";
  if (max >= 1000 && /^[+-]?[1-9]\d{0,2},\d{3}$/.test(text))
    return `This could mean ${text.replace(",", "")} or ${text.replace(",", ".")}. Write it as one of those.`;
  const value = Number(text.replace(",", "."));
  if (value >= min && value <= max) return value;
  return `Enter a number from ${groupDigits(String(min))} to ${groupDigits(String(max))}.`;
}
