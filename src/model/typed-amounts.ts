// Amounts as people write them in a profile or a setting, such as "0.01 kWh".
import { Type } from "@sinclair/typebox";
import { parseDecimal, shift } from "../core/decimal";
import { requireValid } from "../core/errors";
import type { Amount } from "./units";

const PREFIXED = ["Wh", "varh", "VAh", "J", "W", "var", "VA", "V", "A"];
const PREFIXES = { m: -3, "": 0, k: 3, M: 6, G: 9 };

/** Each unit's base unit, and the power of ten of those that make one. Letter case counts: mW is not MW. */
const UNITS = new Map<string, readonly [base: string, exponent: number]>([
  ...PREFIXED.flatMap((base) =>
    Object.entries(PREFIXES).map(([prefix, exponent]) => [prefix + base, [base, exponent]] as const),
  ),
  ...["", "Hz", "m³", "m³/h", "kg", "°C", "K", "%", "ft³", "US gal"].map((base) => [base, [base, 0]] as const),
  ["m3", ["m³", 0]],
  ["m3/h", ["m³/h", 0]],
  ["l", ["m³", -3]],
  ["l/h", ["m³/h", -3]],
  ["t", ["kg", 3]],
]);

export const AmountText = Type.String({
  maxLength: 40,
  trim: true,
  expected: 'a number and its unit in quotes, such as "0.01 kWh"',
});

/** The amount in its base unit. `field` names the text in an error. */
export function parseAmount(text: string, field = "the amount"): Amount {
  const [, number = "", unit = ""] = /^(-?[\d.,]+)\s*(.*)$/s.exec(text.trim()) ?? [];
  // "1,000" is a thousand to some and one to others.
  const value = /^-?[1-9]\d*,\d{3}$/.test(number) ? undefined : parseDecimal(number.replace(",", "."));
  requireValid(value, `${field} must be a number and its unit, such as "0.01 kWh", and not "${text}"`);
  const [base, exponent = 0] = UNITS.get(unit) ?? [];
  requireValid(
    base !== undefined,
    `${field} has an unknown unit, "${unit}"; write it as in kWh, W, V, A, Hz, m³ or GJ`,
  );
  return { value: shift(value, exponent), unit: base };
}

/** Parses what one count of a register is worth, which must be in one of these base units. */
export function parseStep(text: string, units: readonly string[], field: string): Amount {
  const step = parseAmount(text, field);
  const wanted = units.map((unit) => unit || "no unit").join(" or ");
  requireValid(units.includes(step.unit), `${field} is in ${step.unit || "no unit"}, but must be in ${wanted}`);
  requireValid(step.value.digits !== 0, `${field} must not be zero`);
  return step;
}
