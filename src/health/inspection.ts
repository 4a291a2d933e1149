// What an ABB electricity meter can tell besides its channels: its flags, its ratio and the order of its phases.
import { approximate, formatDecimal } from "../core/decimal";
import type { QuantityId } from "../model/catalogue/quantities";
import type { Symptom, Verdict } from "../model/health";
import { numberOf, type Reading } from "../model/quantity-reading";
import { FLAG_WORDS, statusFlags } from "../model/status-flags";
import { flagVerdict } from "./sample-rules";

/** The second digit of the type is even for a meter on transformers, as in "B24 352-100". */
const ABB_TYPE = /^[AB]\d(?<connection>[1-4])\b/;
const ANGLE_SLACK_DEGREES = 30;
const PHASE_ORDER = "phase order";
const DEFAULT_RATIO = "default ratio";

export const INSPECTED: readonly QuantityId[] = [
  ...FLAG_WORDS,
  "PHASE_ANGLE_VOLTAGE_L2",
  "PHASE_ANGLE_VOLTAGE_L3",
  "TRAFO_CT_RATIO_NUMERATOR",
  "TRAFO_CT_RATIO_DENOMINATOR",
];
/** The rules whose symptoms only another inspection can clear. */
export const INSPECTION_RULES: readonly string[] = [PHASE_ORDER, DEFAULT_RATIO, "flags"];

export interface Inspection {
  verdicts: Verdict[];
  /** Such as "200/5", or "direct". */
  ratio?: string;
  /** What the wiring rules could look at, in words. */
  checks: string[];
}

/** True only for ABB's meters: other makers sign their angles either way, and keep no flags that are known. */
export const isInspectable = (model: string | null | undefined) => ABB_TYPE.test(model ?? "");

/** ABB does not document the sign of its angles. A lag is taken as positive, as the one capture of a current angle has it. */
function phaseOrder(reading: Reading): Verdict[] {
  const isNear = (id: QuantityId, degrees: number) => {
    const angle = numberOf(reading, id);
    return angle !== undefined && Math.abs(((approximate(angle) - degrees + 540) % 360) - 180) < ANGLE_SLACK_DEGREES;
  };
  const hasL2At = (degrees: number) =>
    isNear("PHASE_ANGLE_VOLTAGE_L2", degrees) && isNear("PHASE_ANGLE_VOLTAGE_L3", -degrees);
  const advice = "check that L2 and L3 are not swapped, and that each transformer is on its own phase";
  const symptom: Symptom = { key: PHASE_ORDER, kind: "wiring", headline: "the phase order is reversed", advice };
  if (hasL2At(120)) return [{ rule: PHASE_ORDER, symptoms: [] }];
  return hasL2At(-120) ? [{ rule: PHASE_ORDER, symptoms: [symptom] }] : [];
}

function ratioOf(reading: Reading, model: string, hasFactor: boolean): Omit<Inspection, "checks"> {
  const isDirect = Number(ABB_TYPE.exec(model)?.groups?.connection) % 2 === 1;
  if (isDirect) return { verdicts: [], ratio: "direct" };
  const primary = numberOf(reading, "TRAFO_CT_RATIO_NUMERATOR");
  const secondary = numberOf(reading, "TRAFO_CT_RATIO_DENOMINATOR");
  if (!primary || !secondary) return { verdicts: [] };
  const ratio = `${formatDecimal(primary)}/${formatDecimal(secondary)}`;
  const isDefault = approximate(primary) === approximate(secondary) && !hasFactor;
  const symptom: Symptom = {
    key: DEFAULT_RATIO,
    kind: "wiring",
    headline: `its transformer ratio is ${ratio}, as from the factory`,
    advice: "set the ratio that the transformers have, or give its metering point a factor",
  };
  return { verdicts: [{ rule: DEFAULT_RATIO, symptoms: isDefault ? [symptom] : [] }], ratio };
}

export function inspectionOf(reading: Reading, model: string, hasFactor: boolean): Inspection {
  const flags = statusFlags(reading);
  const { verdicts, ratio } = ratioOf(reading, model, hasFactor);
  const order = phaseOrder(reading);
  const checks = [...order.map(() => PHASE_ORDER), ...verdicts.map(() => "ratio")];
  return { verdicts: [...order, ...verdicts, ...(flags ? [flagVerdict(flags)] : [])], ratio, checks };
}
