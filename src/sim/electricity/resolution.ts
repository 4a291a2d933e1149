import type { Decimal } from "../../core/decimal";
import type { Quantity } from "../../model/catalogue/quantities";
import { isCounter } from "./recorders";

/** ABB's resolution for each unit, as a power of ten. */
const EXPONENTS: Record<string, number> = {
  Wh: 1,
  varh: 1,
  VAh: 1,
  W: -2,
  var: -2,
  VA: -2,
  V: -1,
  A: -3,
  Hz: -2,
  deg: -1,
  "%": -1,
  kg: -3,
  currency: -2,
  "kg/kWh": -3,
  "curr/kWh": -3,
};

export function exponentOf({ id, unit }: Quantity): number {
  return id.startsWith("POWER_FACTOR") ? -3 : (EXPONENTS[unit] ?? 0);
}

/** A value at the meter's resolution. A counter shows only the steps that it has completed. */
export function rounded(entry: Quantity, value: number): Decimal {
  const exponent = exponentOf(entry);
  const isWholeSteps = isCounter(entry.id) && exponent > 0;
  const steps = value / 10 ** exponent;
  const digits = isWholeSteps ? Math.trunc(steps) : Math.round(steps);
  // Adding 0 turns -0 into 0.
  return { digits: digits + 0, exponent };
}
