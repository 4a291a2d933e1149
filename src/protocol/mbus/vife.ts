import { hexByte } from "../../core/bytes";
import type { Meaning, Phase } from "./record";
import { durations } from "./vif-tables";

/** The record error for a value that does not exist, as opposed to one that is wrong. */
export const NO_DATA_AVAILABLE = "no data available";

export const NON_METRIC = "unscaled, in a non-metric unit";
/** A gas volume as it was measured, and as it would be at the standard's temperature and pressure. */
export const UNCORRECTED = "uncorrected";
export const AT_BASE_CONDITIONS = "at base conditions";

const RECORD_ERRORS: Record<number, string> = {
  1: "too many DIFEs",
  2: "storage number not implemented",
  3: "subunit not implemented",
  4: "tariff not implemented",
  5: "function not implemented",
  6: "data class not implemented",
  7: "data size not implemented",
  11: "too many VIFEs",
  12: "bad VIF group",
  13: "bad exponent",
  14: "VIF and DIF do not match",
  15: "action not implemented",
  21: NO_DATA_AVAILABLE,
  22: "data overflow",
  23: "data underflow",
  24: "data error",
  28: "the record ends early",
};

const PLAIN_QUALIFIERS = new Map([
  [0x12, "average"],
  [0x13, "inverse compact profile"],
  [0x14, "relative deviation"],
  [0x1e, "compact profile with register numbers"],
  [0x1f, "compact profile"],
  [0x27, "per revolution or measurement"],
  [0x28, "per input pulse on channel 0"],
  [0x29, "per input pulse on channel 1"],
  [0x2a, "per output pulse on channel 0"],
  [0x2b, "per output pulse on channel 1"],
  [0x3a, UNCORRECTED],
  [0x3e, AT_BASE_CONDITIONS],
  [0x3f, "OBIS declaration"],
  [0x40, "lower limit"],
  [0x48, "upper limit"],
  [0x68, "during lower limit violation"],
  [0x69, "leakage"],
  [0x6c, "during upper limit violation"],
  [0x6d, "overflow"],
  [0x7e, "future value"],
]);

const NO_ERROR = 0x00;
const STANDARD_CONTENT = 0x1d;

const PER_TIME = ["s", "min", "h", "d", "week", "month", "year"];
const PER_UNIT = ["l", "m³", "kg", "K", "kWh", "GJ", "kW", "(K·l)", "V", "A"];
const TIMES_UNIT = ["s", "s/V", "s/A"];
const DURATIONS = durations("");

function qualify(meaning: Meaning, qualifier: string, changes?: Partial<Meaning>): void {
  meaning.qualifiers.push(qualifier);
  Object.assign(meaning, changes);
}

/** Dates, durations and counts replace the VIF's unit and scale; the VIF then only names the subject. */
const UNSCALED = { unit: "", exponent: 0, factor: 1 };

/** Applies a VIFE that makes the record a date, duration or count of some event. Returns false for other codes. */
function applyOccurrence(meaning: Meaning, code: number): boolean {
  const limit = code & 0x08 ? "upper" : "lower";
  const which = code & 0x04 ? "last" : "first";
  const subject = code < 0x60 ? `${which} ${limit} limit violation` : which;
  const durationStep = DURATIONS[code & 3];
  if (code === 0x39) qualify(meaning, "start date", { ...UNSCALED, type: "time" });
  else if (code === 0x41 || code === 0x49) {
    qualify(meaning, `count of ${limit} limit violations`, { ...UNSCALED, type: "unsigned" });
  } else if ((code & 0xf2) === 0x42 || (code & 0xfa) === 0x6a) {
    qualify(meaning, `date of ${code & 1 ? "end" : "begin"} of ${subject}`, { ...UNSCALED, type: "time" });
  } else if (code >= 0x50 && code <= 0x67 && durationStep) {
    qualify(meaning, `duration of ${subject}`, { ...durationStep, quantity: meaning.quantity });
  } else return false;
  return true;
}

/** Applies a VIFE that changes the record's unit or scale. Returns false for other codes. */
function applyUnitChange(meaning: Meaning, code: number): boolean {
  const divisor = PER_TIME[code - 0x20] ?? PER_UNIT[code - 0x2c];
  const multiplier = TIMES_UNIT[code - 0x36];
  if (divisor) qualify(meaning, `per ${divisor}`, { unit: `${meaning.unit || "1"}/${divisor}` });
  else if (multiplier) qualify(meaning, `times ${multiplier}`, { unit: `${meaning.unit || "1"}·${multiplier}` });
  else if (code === 0x3d) qualify(meaning, NON_METRIC, { ...UNSCALED, metricExponent: meaning.exponent });
  else if (code >= 0x70 && code <= 0x77) meaning.exponent += code - 0x76;
  else if (code >= 0x78 && code <= 0x7b) {
    qualify(meaning, "additive constant", { exponent: meaning.exponent + code - 0x7b });
  } else if (code === 0x7d) meaning.exponent += 3;
  else return false;
  return true;
}

/** Applies one combinable VIFE, given without its extension bit. */
export function applyVife(meaning: Meaning, code: number): void {
  if (code === NO_ERROR || code === STANDARD_CONTENT) return;
  const error = RECORD_ERRORS[code];
  const qualifier = PLAIN_QUALIFIERS.get(code);
  if (error) meaning.unusable = error;
  else if (qualifier) qualify(meaning, qualifier);
  else if (code === 0x3b || code === 0x3c) meaning.direction = code === 0x3b ? "import" : "export";
  else {
    const wasApplied = applyOccurrence(meaning, code) || applyUnitChange(meaning, code);
    if (!wasApplied) qualify(meaning, `unknown VIFE ${hexByte(code)}`);
  }
}

/** The phases of codes 1-7, both in the standard's table after `7C` and in ABB's after `FF`. */
export const PHASES: readonly Phase[] = ["L1", "L2", "L3", "N", "L1-L2", "L2-L3", "L1-L3"];

/** Applies the code that follows VIFE `7C`. */
export function applyExtendedVife(meaning: Meaning, code: number): void {
  const phase = PHASES[code - 1];
  if (phase) meaning.phase = phase;
  else if (code >= 0x08 && code <= 0x0b) qualify(meaning, `quadrant ${code - 7}`);
  else if (code === 0x0c) meaning.direction = "net";
  else if (code === 0x10) qualify(meaning, "absolute sum");
  else if (code === 0x11 || code === 0x12) meaning.type = "unsigned";
  else qualify(meaning, `unknown VIFE 7C ${hexByte(code)}`);
}
