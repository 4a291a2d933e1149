import { formatDecimal, shift } from "../core/decimal";
import type { Measured } from "../meters/sample";

/** Energies go out in thousands. Only the decimal point moves. */
export function inUsualUnit({ value, unit }: Pick<Measured, "value" | "unit">): { text: string; unit: string } {
  const isEnergy = /^(W|var|VA)h$/.test(unit);
  return { text: formatDecimal(isEnergy ? shift(value, -3) : value), unit: isEnergy ? `k${unit}` : unit };
}
