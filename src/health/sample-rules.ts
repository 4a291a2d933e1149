// What a meter's own values and flags say of it.
import { approximate, formatDecimal } from "../core/decimal";
import { NO_BILLING_REGISTER } from "../model/billing-registers";
import { METER_EVENTS } from "../model/catalogue/event-ids";
import type { Symptom, Verdict } from "../model/health";
import type { Readout } from "../model/sample";
import type { StatusFlags } from "../model/status-flags";

const PHASES = [1, 2, 3];
/** Below this, the sign of a phase's power may be noise or a neighbour's induction. */
const CLEAR_WATTS = 30;
/** A phase is missing below this share of the highest voltage. */
const LIVE_SHARE = 0.5;
const MIN_LIVE_VOLTS = 40;
/** Outside this range a temperature sensor is open or shorted, which many meters show as 999.9 °C. */
const CELSIUS = { min: -60, max: 500 };

/** ABB's flags for what the wiring rules find themselves. Those know that a solar meter may run backwards. */
const WIRING_FLAGS = /^(U\d Missing|NEG_POW Element\d|Neg Tot Pow)$/;
const FLAG_ADVICE: Record<string, string> = {
  "Power Low": "have its battery or the meter changed soon",
  "Date Not Set": "set its clock",
  "Time Not SET": "set its clock",
};

export interface Surroundings {
  /** True if the meter is a generator's, or feeds one. */
  mayFeedIn: boolean;
  /** True in the hours when no sun shines. */
  isNight: boolean;
}

const namesOf = (phases: readonly number[]) => phases.map((phase) => `L${phase}`).join(" and ");

function numberIn({ measurements }: Readout, key: string): number | undefined {
  const found = measurements.find(({ channel }) => channel.key === key);
  return found && approximate(found.value);
}

/** The three phases' values, if the meter gives all. */
function byPhase(readout: Readout, key: string): number[] | undefined {
  const values = PHASES.map((phase) => numberIn(readout, `${key}_l${phase}`));
  return values.every((value) => value !== undefined) ? values : undefined;
}

function missingPhase(readout: Readout): Verdict[] {
  const volts = byPhase(readout, "voltage");
  const highest = Math.max(...(volts ?? [0]));
  if (!volts || highest < MIN_LIVE_VOLTS) return [];
  const names = namesOf(PHASES.filter((_, index) => (volts[index] ?? 0) < LIVE_SHARE * highest));
  const advice = "check the fuse and the meter's voltage lead, since nothing is counted there";
  const symptom: Symptom = { key: `no voltage ${names}`, kind: "wiring", headline: `no voltage on ${names}`, advice };
  return [{ rule: "missing phase", symptoms: names ? [symptom] : [] }];
}

/** Each phase is judged by itself, and only while it carries a load. */
function reversedPhases(readout: Readout, { mayFeedIn }: Surroundings): Verdict[] {
  const watts = byPhase(readout, "active_power");
  if (!watts) return [];
  const importing = PHASES.filter((_, index) => (watts[index] ?? 0) > CLEAR_WATTS);
  const exporting = PHASES.filter((_, index) => (watts[index] ?? 0) < -CLEAR_WATTS);
  return PHASES.flatMap((phase): Verdict[] => {
    const rule = `reversed L${phase}`;
    if (mayFeedIn || importing.includes(phase) || exporting.length === PHASES.length) return [{ rule, symptoms: [] }];
    if (!exporting.includes(phase) || importing.length === 0) return [];
    const headline = `L${phase} exports while ${namesOf(importing)} ${importing.length > 1 ? "import" : "imports"}`;
    const advice = `turn the current transformer of L${phase} round, unless a generator feeds in there`;
    return [{ rule, symptoms: [{ key: rule, kind: "wiring", headline, advice }] }];
  });
}

/** A meter that exports by day may be a solar one that nobody has named so. At night it cannot be. */
function reversedMeter(readout: Readout, { mayFeedIn, isNight }: Surroundings): Verdict[] {
  const rule = "reversed meter";
  const watts = numberIn(readout, "active_power");
  if (watts === undefined) return [];
  if (mayFeedIn || watts > CLEAR_WATTS) return [{ rule, symptoms: [] }];
  if (!isNight || watts > -CLEAR_WATTS) return [];
  const advice = "swap its input and output or turn its transformers round, unless a battery or generator feeds in";
  return [{ rule, symptoms: [{ key: rule, kind: "wiring", headline: "it exports at night", advice }] }];
}

function impossibleTemperatures({ measurements }: Readout): Verdict {
  const isImpossible = (celsius: number) => celsius < CELSIUS.min || celsius > CELSIUS.max;
  const wrong = measurements.filter(({ channel, value }) => channel.unit === "°C" && isImpossible(approximate(value)));
  const symptoms = wrong.map(
    ({ channel, value }): Symptom => ({
      key: `impossible ${channel.key}`,
      kind: "values",
      headline: `its ${channel.label.toLowerCase()} is ${formatDecimal(value)} °C, which cannot be`,
      advice: "check the sensor and its cable, since heat is worked out from it",
    }),
  );
  return { rule: "temperatures", symptoms };
}

/** A readout that merely lacks some values is no symptom: the next one mostly has them. */
function driverWarnings({ measurements, problem, warnings = [] }: Readout): Verdict {
  const texts = problem && measurements.length === 0 ? [problem.message] : warnings;
  const adviceFor = (text: string) =>
    text === NO_BILLING_REGISTER
      ? "give it a profile, or its consumption is in no bill"
      : "check the meter and its settings";
  return {
    rule: "warnings",
    symptoms: texts.map((text) => ({ key: text, kind: "values", headline: text, advice: adviceFor(text) })),
  };
}

export function flagVerdict({ errors = [], warnings = [] }: Partial<StatusFlags>): Verdict {
  const symptomOf = (flag: string): Symptom => {
    const words = METER_EVENTS.find((each) => each.flag === flag)?.words ?? flag;
    const usual = errors.includes(flag)
      ? "have it checked, since it may count wrongly"
      : "look at its display and its manual";
    return {
      key: `flag ${flag}`,
      kind: "flag",
      headline: `the meter reports "${words}"`,
      advice: FLAG_ADVICE[flag] ?? usual,
    };
  };
  return {
    rule: "flags",
    symptoms: [...errors, ...warnings].filter((flag) => !WIRING_FLAGS.test(flag)).map(symptomOf),
  };
}

export function sampleVerdicts(readout: Readout, surroundings: Surroundings): Verdict[] {
  const hasValues = readout.measurements.length > 0;
  return [
    ...missingPhase(readout),
    ...reversedPhases(readout, surroundings),
    ...reversedMeter(readout, surroundings),
    ...(hasValues ? [impossibleTemperatures(readout)] : []),
    driverWarnings(readout),
    ...(readout.flags ? [flagVerdict(readout.flags)] : []),
  ];
}

/** What the wiring rules could look at in a readout, in words. */
export function checkedIn(readout: Readout): string[] {
  const isLoaded = byPhase(readout, "active_power")?.every((watts) => Math.abs(watts) > CLEAR_WATTS);
  const isSingleLoaded = !byPhase(readout, "voltage") && (numberIn(readout, "active_power") ?? 0) > CLEAR_WATTS;
  return [byPhase(readout, "voltage") && "voltages", (isLoaded || isSingleLoaded) && "direction"].filter(
    (name) => typeof name === "string",
  );
}
