import type { QuantityId } from "../../model/catalogue/quantities";
import { LIMITS } from "../../model/catalogue/settings";
import { mainsFrequency, type Phase, powerAngle, sumMagnitude, sumTriples } from "./supply";

const NEGATIVE_POWER_BIT = 4;
/** A quantity's id: what is measured, and then "_TOTAL", one line, two lines or nothing. */
const INSTRUMENT_ID = /^(?<name>.+?)(?:_TOTAL|_L(?<line>\d)(?:_L(?<otherLine>\d))?)?$/;

/** A harmonic in per cent of the fundamental, on the line that a THD quantity names. Odd orders dominate. */
export function harmonic(line: QuantityId, order: number, epochMs: number): number {
  const size = line.startsWith("THD_VOLTAGE") ? 6 : 30;
  const swing = 1 + 0.1 * Math.sin(epochMs / 40_000 + line.charCodeAt(line.length - 1));
  return (size * swing) / order / (order % 2 === 1 ? 1 : 20);
}

/** The instantaneous value of a quantity, or undefined for one that is not measured at an instant. */
export function measure(id: QuantityId, phases: readonly Phase[], now: number): number | undefined {
  if (id.startsWith("THD_")) {
    return Math.hypot(...Array.from({ length: LIMITS.harmonics - 1 }, (_, index) => harmonic(id, index + 2, now)));
  }
  const { name, line, otherLine } = INSTRUMENT_ID.exec(id)?.groups ?? {};
  const phase = phases[Number(line) - 1];
  const otherPhase = phases[Number(otherLine) - 1];
  if (phase && otherPhase) {
    const other = otherPhase.voltage(now);
    return sumMagnitude([phase.voltage(now), { ...other, magnitude: -other.magnitude }]);
  }
  if (phase && name === "VOLTAGE") return phase.voltage(now).magnitude;
  if (phase && name === "CURRENT") return phase.current(now).magnitude;
  if (phase && name === "PHASE_ANGLE_VOLTAGE") return phase.voltage(now).degrees;
  if (phase && name === "PHASE_ANGLE_CURRENT") return phase.current(now).degrees;
  const power = phase?.power(now) ?? sumTriples(phases.map((each) => each.power(now)));
  switch (name) {
    case "ACTIVE_POWER":
      return power.active;
    case "REACTIVE_POWER":
      return power.reactive;
    case "APPARENT_POWER":
      return power.apparent;
    case "POWER_FACTOR":
      // Phases that run opposite ways cancel in the signed sum, which would give a factor above 1.
      return power.active / Math.max(Math.abs(power.apparent), Math.hypot(power.active, power.reactive));
    case "PHASE_ANGLE_POWER":
      return powerAngle(power);
    case "CURRENT_QUADRANT":
      return 1 + Math.floor(((powerAngle(power) + 360) % 360) / 90);
    case "CURRENT_NEUTRAL":
      return sumMagnitude(phases.map((each) => each.current(now)));
    case "FREQUENCY":
      return mainsFrequency(now);
    case "SYSTEM_STATUS_WARNING": {
      // One bit for each measuring element with negative power, then one for the total.
      const elements = phases.map((each, index) => (each.power(now).active < 0 ? 1 << index : 0));
      return elements.reduce((bits, bit) => bits | bit, power.active < 0 ? 8 : 0) << NEGATIVE_POWER_BIT;
    }
    default:
      return undefined;
  }
}
