import { add, multiply } from "../../core/decimal";
import { type ClockStep, DAY_SECONDS, type Decision, type StoredReading } from "../../model/history";
import { type Series, sumOfCorrections } from "../../store/history/series";
import { judge } from "./judge";
import { type RateLimits, rateLimitsOf } from "./limits";
import { standingOf } from "./standing";
import { amountOf, changeBetween, type Point, rateOf } from "./usage";

const MAX_SUSPEND_SECONDS = 92 * DAY_SECONDS;

/** The latest decision on the meter's reading at `time`. `decisions` are oldest first. */
export function decisionOn(time: number, decisions: readonly Decision[]): Decision | undefined {
  return decisions.findLast(({ kind, first, last }) => kind !== "enter" && first <= time && time <= last);
}

/** The readings that people have entered, in order of time. */
export function enteredReadings(decisions: readonly Decision[]): StoredReading[] {
  const readings: StoredReading[] = [];
  for (const { first, value } of decisions) {
    if (value) readings.push({ time: first, value, source: "entered" });
  }
  return readings.sort((left, right) => left.time - right.time);
}

/** A register's readings as the judge takes them: without the voided ones, and with the entered ones. */
function pointsOf(series: Series): Point[] {
  const decisions = series.decisions();
  const pointOf = ({ time, value }: StoredReading, ruling: Point["ruling"]): Point => ({
    time,
    elapsed: time,
    value,
    amount: amountOf(value),
    ruling,
  });
  const points = enteredReadings(decisions).map((reading) => pointOf(reading, "enter"));
  for (const reading of series.readings.between()) {
    const kind = decisionOn(reading.time, decisions)?.kind;
    if (kind !== "void") points.push(pointOf(reading, kind));
  }
  return points.sort((left, right) => left.time - right.time);
}

/**
 * A machine that was suspended sees its clock step, and takes that for a correction. A register that has moved too far
 * across such a step gets the step's time to have done it in.
 */
function allowForSuspends(points: Point[], clockSteps: readonly ClockStep[], limits: RateLimits): void {
  for (const { time, correctedSeconds } of clockSteps) {
    const index = correctedSeconds > 0 ? points.findIndex((point) => point.time >= time) : -1;
    const before = points[index - 1];
    const after = points[index];
    if (!before || !after || rateOf(changeBetween(before, after)) <= limits.everyday) continue;
    for (const point of points.slice(index)) point.elapsed += Math.min(correctedSeconds, MAX_SUSPEND_SECONDS);
  }
}

/** Judges a register from its first reading, and stores the result. Call it in a transaction. */
export function judgeSeries(series: Series, clockSteps: readonly ClockStep[]): void {
  const limits = rateLimitsOf(series.unit);
  const points = pointsOf(series);
  allowForSuspends(points, clockSteps, limits);
  const judgement = judge(points, limits, clockSteps);
  const corrections = sumOfCorrections(judgement.findings);
  // Format 1's resets went to Home Assistant as they were, so the running total starts at the register's own value.
  const baseOffset = series.baseOffset ?? multiply(corrections, -1);
  series.saveJudgement(judgement.findings, standingOf(judgement, add(baseOffset, corrections)), baseOffset);
}
