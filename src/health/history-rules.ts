// What the stored readings say of a point: water that never stops, and sub-meters that count more than their meter.

import { approximate, formatDecimal, shift, withoutTrailingZeros } from "../core/decimal";
import type { Symptom, Verdict } from "../model/health";
import { METER_TOLERANCE, SUB_METER_EXCESS } from "../model/health";
import { ALL_TIME, DAY_SECONDS, HOUR_SECONDS, type Span } from "../model/history";
import type { MeteringPoint } from "../model/site";
import { Balance, Tree } from "../site/balance";
import { addDays, dayAt, spanOf } from "../site/days";
import type { FlowReader } from "../site/flows";
import type { Points } from "../site/points";

const LEAK = "night flow";
/** The hours after midnight in which nobody draws water. */
const QUIET_HOURS = { from: 1, to: 5 };

/** The whole hours from the beginning of the last night that has ended, up to `now`. */
function hoursSinceNight(now: number): Span[] {
  const nightOf = (day: string) => spanOf({ from: day, to: day }).from + QUIET_HOURS.from * HOUR_SECONDS;
  const hasEnded = (start: number) => start + (QUIET_HOURS.to - QUIET_HOURS.from) * HOUR_SECONDS <= now;
  const today = dayAt(now);
  const start = hasEnded(nightOf(today)) ? nightOf(today) : nightOf(addDays(today, -1));
  return Array.from({ length: Math.floor((now - start) / HOUR_SECONDS) }, (_, hour) => ({
    from: start + hour * HOUR_SECONDS,
    to: start + (hour + 1) * HOUR_SECONDS,
  }));
}

/** Water that ran in each hour of the night is a leak, until an hour passes in which none runs. */
export async function leakVerdicts(reader: FlowReader, point: MeteringPoint, now: number): Promise<Verdict[]> {
  const { unit, flows } = await reader.read(point, hoursSinceNight(now), [ALL_TIME]);
  const amounts = flows.map(({ used }) => (used.isWhole ? used.value : undefined));
  if (amounts.some((amount) => amount?.digits === 0)) return [{ rule: LEAK, symptoms: [] }];
  const night = amounts.slice(0, QUIET_HOURS.to - QUIET_HOURS.from).filter((amount) => amount !== undefined);
  const [least] = night.toSorted((left, right) => approximate(left) - approximate(right));
  if (!least || night.length < QUIET_HOURS.to - QUIET_HOURS.from || least.digits < 0) return [];
  const rate =
    unit === "m³" ? `, at ${formatDecimal(withoutTrailingZeros(shift(least, 3)))} litres an hour or more` : "";
  const advice = "look for a leak or a running toilet";
  return [
    { rule: LEAK, symptoms: [{ key: LEAK, kind: "leak", headline: `water never stopped at night${rate}`, advice }] },
  ];
}

/** Whether a point's sub-meters have counted more than it has in the last day, if every meter's day is whole. */
export async function excessVerdicts(
  reader: FlowReader,
  points: Points,
  point: MeteringPoint,
  now: number,
): Promise<Verdict[]> {
  const family = [point, ...points.children(point)];
  if (family.length === 1) return [{ rule: SUB_METER_EXCESS, symptoms: [] }];
  const end = now - (now % HOUR_SECONDS);
  const balance = await Balance.read(reader, new Tree(points, family), family, [{ from: end - DAY_SECONDS, to: end }]);
  const rest = balance.rest(point, 0);
  if (!rest?.isWhole || !rest.value) return [];
  const amounts = family.map((each) => balance.flow(each, 0).used.value).filter((value) => value !== undefined);
  const steps = amounts.reduce((sum, { exponent }) => sum + METER_TOLERANCE.steps * 10 ** exponent, 0);
  const slack = METER_TOLERANCE.share * Math.max(...amounts.map(approximate)) + steps;
  const symptom: Symptom = {
    key: SUB_METER_EXCESS,
    kind: "wiring",
    headline: "its sub-meters have counted more in a day than it has",
    advice: "check their ratios and factors, what each is fed by, and whether a generator feeds in",
  };
  return [{ rule: SUB_METER_EXCESS, symptoms: approximate(rest.value) < -slack ? [symptom] : [] }];
}
