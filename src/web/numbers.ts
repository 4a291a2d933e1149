import { parseDecimal } from "../core/decimal";
import type { CsvFormat } from "../export/csv";
import { Formats } from "../model/formats";
import { exportUnit, inExportUnit } from "../model/units";

/** The browser's own formats of numbers and dates. */
export const formats = new Formats();

/** The form of CSV that this computer's spreadsheet most likely expects. */
export const LOCAL_CSV_FORMAT: CsvFormat = formats.csvFormat;

/** A value in its export unit, such as kWh for Wh. Only the decimal point moves, and any other text is left alone. */
export function textInExportUnit(text: string, unit: string): { text: string; unit: string } {
  const value = parseDecimal(text);
  if (!value || exportUnit(unit) === unit) return { text, unit };
  return inExportUnit({ value, unit });
}

/** An exact decimal in the browser's format, with all its digits. */
export function localNumber(text: string): string {
  return formats.number(text);
}

/** For each unit, the one that reads better from a size on, or below one. */
const LARGER_UNITS: Record<string, [unit: string, from: number]> = {
  W: ["kW", 1000],
  kW: ["MW", 1000],
  var: ["kvar", 1000],
  VA: ["kVA", 1000],
  kWh: ["MWh", 100_000],
};
const SMALLER_UNITS: Record<string, string> = { "m³": "l", "m³/h": "l/h" };

/** An amount to take in at a glance: 22688.73 W is 22.7 kW. It is never for a meter's reading or a bill. */
export function roughly(value: number, unit: string): { text: string; unit: string } {
  const size = Math.abs(value);
  const [larger, from = Number.POSITIVE_INFINITY] = LARGER_UNITS[unit] ?? [];
  const smaller = SMALLER_UNITS[unit];
  if (larger && size >= from) return roughly(value / 1000, larger);
  if (smaller && size < 1 && size > 0) return roughly(value * 1000, smaller);
  const decimals = size >= 100 ? 0 : size >= 10 ? 1 : 2;
  return { text: String(Number(value.toFixed(decimals))), unit };
}

export function roughText(value: number, unit: string): string {
  const shown = roughly(value, unit);
  return `${localNumber(shown.text)}\u00a0${shown.unit}`.trim();
}
