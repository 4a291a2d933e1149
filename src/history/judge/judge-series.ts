import { add, multiply } from "../../core/decimal";
import type { ClockStep, Decision, StoredReading } from "../../model/history";
import { type Series, sumOfCorrections } from "../../store/history/series";
import { judge } from "./judge";
import { rateLimitsOf } from "./limits";
import { standingOf } from "./standing";
import { amountOf, type Point } from "./usage";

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
function pointsOf(series: Series, clockSteps: readonly ClockStep[]): Point[] {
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
  points.sort((left, right) => left.time - right.time);

  const corrections = clockSteps.filter(({ correctedSeconds }) => correctedSeconds > 0);
  let correctedSeconds = 0;
  for (const point of points) {
    while ((corrections[0]?.time ?? Number.POSITIVE_INFINITY) <= point.time) {
      correctedSeconds += corrections.shift()?.correctedSeconds ?? 0;
    }
    point.elapsed += correctedSeconds;
  }
  return points;
}

/** Judges a register from its first reading, and stores the result. Call it in a transaction. */
export function judgeSeries(series: Series, clockSteps: readonly ClockStep[]): void {
  const judgement = judge(pointsOf(series, clockSteps), rateLimitsOf(series.unit), clockSteps);
  const corrections = sumOfCorrections(judgement.findings);
  // Format 1's resets went to Home Assistant as they were, so the running total starts at the register's own value.
  const baseOffset = series.baseOffset ?? multiply(corrections, -1);
  series.saveJudgement(judgement.findings, standingOf(judgement, add(baseOffset, corrections)), baseOffset);
}
