// Values travel and are stored in base units such as Wh. These functions move only the decimal point.
import { type Decimal, formatDecimal, shift } from "../core/decimal";

export interface Amount {
  value: Decimal;
  unit: string;
}

interface ScaledUnit {
  unit: string;
  /** The power of ten of base units that make one. */
  exponent: number;
}

const EXPORT_UNITS: Record<string, ScaledUnit> = {
  Wh: { unit: "kWh", exponent: 3 },
  varh: { unit: "kvarh", exponent: 3 },
  VAh: { unit: "kVAh", exponent: 3 },
};

const DISPLAY_UNITS: Record<string, ScaledUnit> = { ...EXPORT_UNITS, J: { unit: "GJ", exponent: 9 } };

function written({ value, unit }: Amount, units: Record<string, ScaledUnit>): { text: string; unit: string } {
  const scaled = units[unit] ?? { unit, exponent: 0 };
  return { text: formatDecimal(shift(value, -scaled.exponent)), unit: scaled.unit };
}

/** The unit that MQTT and the reports give a base unit in: kWh for Wh. Joules stay joules. */
export function exportUnit(baseUnit: string): string {
  return EXPORT_UNITS[baseUnit]?.unit ?? baseUnit;
}

export function inExportUnit(amount: Amount): { text: string; unit: string } {
  return written(amount, EXPORT_UNITS);
}

/** An amount as a meter's display shows it: energies in kWh, or in GJ where the meter counts joules. */
export function inDisplayUnit(amount: Amount): { text: string; unit: string } {
  return written(amount, DISPLAY_UNITS);
}
