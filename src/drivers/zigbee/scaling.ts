// Turns an attribute's raw number into an amount. A value whose scale nothing states is withheld: plugs that give none differ 100-fold.
import { type Decimal, narrow, product, shift, wholeNumber } from "../../core/decimal";
import type { Steps } from "../../devices/formats/zigbee-schema";
import { SCALES, type ScaleName } from "../../devices/generic/zigbee-map";
import { parseAmount } from "../../model/typed-amounts";
import type { Amount } from "../../model/units";
import { type Attributes, Cluster, Metering } from "../../protocol/zcl";

const MAX_DECIMALS = 12;
/** In the Metering cluster's unit, this bit only says that the display is BCD. */
const BCD_BIT = 0x80;
/** By the Metering cluster's unit: one of a counter, and one of its rate where we have a channel for that. */
const METERING_UNITS: Record<number, Steps> = {
  0: { counter: "1 kWh", rate: "1 kW" },
  1: { counter: "1 m³", rate: "1 m³/h" },
  2: { counter: "1 ft³" },
  3: { counter: "100 ft³" },
  4: { counter: "1 US gal" },
  7: { counter: "1 l", rate: "1 l/h" },
};

export interface ScaleRules {
  /** The steps that hold whatever the device says. */
  steps: Steps;
  /** The steps that hold where the device states no scale. */
  defaultSteps: Steps;
}

/** The decimals that show every step of this scale exactly, or else one more than tells its steps apart. */
function decimalsFor(multiplier: number, divisor: number): number {
  for (let decimals = 0; decimals <= MAX_DECIMALS; decimals++) {
    const step = BigInt(multiplier) * 10n ** BigInt(decimals);
    if (step % BigInt(divisor) === 0n) return decimals;
  }
  return Math.max(0, Math.ceil(Math.log10(divisor / multiplier)) + 1);
}

/** Divides, and rounds a half away from zero. */
function roundedQuotient(dividend: bigint, divisor: bigint): bigint {
  const half = dividend < 0n ? -divisor : divisor;
  return (2n * dividend + half) / (2n * divisor);
}

/** Scales a raw value: exactly where the divisor allows, and otherwise rounded to a step finer than the meter's own. */
export function scaledExactly(raw: number, multiplier: number, divisor: number): Decimal {
  const decimals = decimalsFor(multiplier, divisor);
  const product = BigInt(raw) * BigInt(multiplier) * 10n ** BigInt(decimals);
  return { digits: narrow(roundedQuotient(product, BigInt(divisor))), exponent: 0 - decimals };
}

function isInteger(value: unknown): value is number {
  return Number.isInteger(value);
}

/** The attributes that state a scale. */
export function scaleAttributes(scale: ScaleName): number[] {
  const { cluster, multiplier } = SCALES[scale];
  return [multiplier, multiplier + 1, ...(cluster === Cluster.metering ? [Metering.unit] : [])];
}

/** What the value is counted in, before the multiplier and the divisor. */
export function unitOf(scale: ScaleName, attributes: Attributes): Amount | undefined {
  if (SCALES[scale].cluster !== Cluster.metering) return { value: wholeNumber(1), unit: SCALES[scale].units[0] };
  const code = attributes.get(Metering.unit);
  const text = isInteger(code) ? METERING_UNITS[code & ~BCD_BIT]?.[scale] : undefined;
  return text === undefined ? undefined : parseAmount(text);
}

function inSteps(raw: number, step: string): Amount {
  const { value, unit } = parseAmount(step);
  return { value: product(wholeNumber(raw), value), unit };
}

/** The amount, or why its scale is not known. If the device has only one of multiplier and divisor, the other is 1. */
export function scaled(
  raw: number,
  scale: ScaleName,
  attributes: Attributes,
  rules: ScaleRules,
): Amount | { unknown: string } {
  const step = rules.steps[scale];
  if (step !== undefined) return inSteps(raw, step);
  const { multiplier: id } = SCALES[scale];
  const defaultStep = rules.defaultSteps[scale];
  if (!attributes.has(id) && !attributes.has(id + 1)) {
    return defaultStep === undefined ? { unknown: "gives no multiplier or divisor" } : inSteps(raw, defaultStep);
  }
  const [multiplier = 1, divisor = 1] = [attributes.get(id), attributes.get(id + 1)];
  if (!isInteger(multiplier) || !isInteger(divisor) || multiplier <= 0 || divisor <= 0) {
    return { unknown: "gives an invalid multiplier or divisor" };
  }
  const one = unitOf(scale, attributes);
  if (!one) return { unknown: "gives no unit that the gateway knows" };
  return { value: product(scaledExactly(raw, multiplier, divisor), one.value), unit: one.unit };
}

export function inHundredths(raw: number): Amount {
  return { value: shift(wholeNumber(raw), -2), unit: "" };
}
