// Values travel and are stored in base units such as Wh. Only joules shown as kWh or MWh are ever rounded.
import { type Decimal, divide, formatDecimal, multiply, shift } from "../core/decimal";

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

export function displayUnit(baseUnit: string): string {
  return DISPLAY_UNITS[baseUnit]?.unit ?? baseUnit;
}

/** How many powers of ten of `baseUnit` make one `unit`, if people may type a value in that. */
export function exponentOfUnit(unit: string, baseUnit: string): number | undefined {
  const plain = { unit: baseUnit, exponent: 0 };
  const large = baseUnit === "Wh" ? { unit: "MWh", exponent: 6 } : undefined;
  return [plain, DISPLAY_UNITS[baseUnit], large].find((each) => each?.unit === unit)?.exponent;
}

export function inExportUnit(amount: Amount): { text: string; unit: string } {
  return written(amount, EXPORT_UNITS);
}

/** An amount as a meter's display shows it: energies in kWh, or in GJ where the meter counts joules. */
export function inDisplayUnit(amount: Amount): { text: string; unit: string } {
  return written(amount, DISPLAY_UNITS);
}

export const HEAT_UNITS = ["kWh", "MWh", "GJ"] as const;
export type HeatUnit = (typeof HEAT_UNITS)[number];
const HEAT_UNIT_EXPONENTS = { kWh: 3, MWh: 6, GJ: 9 };

/** A stored reading as a display shows it. The history keeps whole joules, whose last zeros are not the meter's. */
export function storedInDisplayUnit(amount: Amount): { text: string; unit: string } {
  return amount.unit === "J" ? { text: inHeatUnit(amount, "GJ"), unit: "GJ" } : inDisplayUnit(amount);
}

export function inJoules(wattHours: Decimal): Decimal {
  return shift(multiply(wattHours, 36), 2);
}

/** An energy in Wh or J, as text in `heatUnit`. Joules are rounded to the nearest watt hour where that is needed. */
export function inHeatUnit({ value, unit }: Amount, heatUnit: HeatUnit): string {
  const wantsJoules = heatUnit === "GJ";
  let converted = value;
  if (unit === "Wh" && wantsJoules) converted = inJoules(value);
  if (unit === "J" && !wantsJoules) converted = divide(value, 3600, 0);
  // Zeros beyond the third decimal come from the base unit, and are not the meter's.
  return formatDecimal(shift(converted, -HEAT_UNIT_EXPONENTS[heatUnit])).replace(/(\.\d{3}\d*?)0+$/, "$1");
}
