// The test that nearly every reading passes. It needs only the register's standing, so a new reading is judged at once.
import { HOUR_SECONDS, type Standing, type StoredReading, type Usage } from "../../model/history";
import type { RateLimits } from "./limits";
import { amountOf, type Change, changeBetween, isAbrupt, NO_USAGE, PEAK_SECONDS, rateOf, usageAfter } from "./usage";

/** True if a fall takes most of what the register showed. */
export function looksLikeReset(from: number, to: number, runsBackwards: boolean): boolean {
  return to >= 0 && to < from / (runsBackwards ? 10 : 2);
}

/** True for a change from `from` that needs no second look. */
export function isOrdinary(
  from: number,
  change: Change,
  known: Pick<Standing, "usage" | "runsBackwards">,
  limits: RateLimits,
): boolean {
  if (isAbrupt(change, known.usage)) return false;
  if (change.rise >= 0) return true;
  if (!known.runsBackwards || rateOf(change) > limits.possible) return false;
  // A register that runs both ways passes zero, but not fast, and a long gap may hide a reset.
  const isSuspect = change.seconds > PEAK_SECONDS || rateOf(change) > limits.everyday;
  const mayBeReset = isSuspect && looksLikeReset(from, from + change.rise, true);
  return !mayBeReset;
}

/** True in the first hour of a register that has shown only zero. */
export function isAtFirstZero(amount: number, usage: Usage): boolean {
  return amount === 0 && usage.peak === 0 && usage.seconds <= HOUR_SECONDS;
}

export function firstStanding({ time, value }: StoredReading): Standing {
  const amount = amountOf(value);
  return { time, amount, usage: NO_USAGE, runsBackwards: false, isSteady: true, isCounting: true, offset: "0" };
}

/** The change to a reading after the standing's, if it is ordinary. */
export function ordinaryChange(standing: Standing, reading: StoredReading, limits: RateLimits): Change | undefined {
  const { amount, time, usage } = standing;
  const change = changeBetween({ amount, elapsed: time }, { amount: amountOf(reading.value), elapsed: reading.time });
  // A register that has never moved has no usage to go by.
  const isFirstUse = usage.peak === 0 && change.rise > 0 && change.seconds <= HOUR_SECONDS;
  if (isFirstUse) return rateOf(change) <= limits.everyday && !isAtFirstZero(amount, usage) ? change : undefined;
  return isOrdinary(amount, change, standing, limits) ? change : undefined;
}

/** The standing after a further reading, or undefined if the whole register must be judged again. */
export function standingAfter(standing: Standing, reading: StoredReading, limits: RateLimits): Standing | undefined {
  const change = standing.isSteady ? ordinaryChange(standing, reading, limits) : undefined;
  if (!change) return undefined;
  const amount = amountOf(reading.value);
  const reachesWatchedLevel = change.rise > 0 && amount >= (standing.watchedLevel ?? Number.POSITIVE_INFINITY);
  // Over a gap, the end of a run of high readings can pass for an ordinary fall.
  const fallsOverGap = change.rise < 0 && change.seconds > PEAK_SECONDS;
  if (reachesWatchedLevel || fallsOverGap) return undefined;
  return { ...standing, time: reading.time, amount, usage: usageAfter(standing.usage, change), isCounting: true };
}
