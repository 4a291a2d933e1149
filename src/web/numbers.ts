import { formatDecimal, parseDecimal, shift } from "../core/decimal";
import type { CsvFormat } from "../export/csv";

/** The form of CSV that this computer's spreadsheet most likely expects. */
export const OWN_CSV_FORMAT: CsvFormat = (1.5).toLocaleString().includes(",") ? "semicolon" : "comma";

/** Energies are shown in thousands, as on a meter's display. */
export function usualUnit(unit: string): string {
  return /^(W|var|VA)h$/.test(unit) ? `k${unit}` : unit;
}

/** To the usual unit. The decimal point moves; nothing is rounded. */
export function scaled(text: string, unit: string): [text: string, unit: string] {
  const value = parseDecimal(text);
  return value && usualUnit(unit) !== unit ? [formatDecimal(shift(value, -3)), usualUnit(unit)] : [text, unit];
}

/** With narrow spaces between thousands, which no country mistakes for a decimal sign. */
export function grouped(text: string): string {
  return text.replace(
    /^(-?)(\d{5,})(?=\.|$)/,
    (_, sign, digits) => sign + digits.replace(/\B(?=(\d{3})+$)/g, "\u202f"),
  );
}

export interface Range {
  min: number;
  max: number;
  decimal?: boolean;
}

/** A number as people type it, or else what is wrong with it. */
export function readNumber(typed: string, { min, max, decimal }: Range): number | string {
  const text = typed.replace(/\s/g, "").replace("−", "-");
  if (!decimal && !/^[+-]?\d+$/.test(text)) return "Enter a whole number, in digits only.";
  if (!/^[+-]?(\d+[.,]?\d*|[.,]\d+)$/.test(text)) return "Enter a number such as 1.5 or 1,5.";
  if (max >= 1000 && /^[+-]?[1-9]\d{0,2},\d{3}$/.test(text))
    return `This could mean ${text.replace(",", "")} or ${text.replace(",", ".")}. Write it as one of those.`;
  const value = Number(text.replace(",", "."));
  return value >= min && value <= max
    ? value
    : `Enter a number from ${grouped(String(min))} to ${grouped(String(max))}.`;
}
