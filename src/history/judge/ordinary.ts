// The test that nearly every reading passes. It needs only the register's standing, so a new reading is judged at once.
import { HOUR_SECONDS, type Standing, type StoredReading, type Usage } from "../../model/history";
import type { RateLimits } from "./limits";
import { amountOf, type Change, changeBetween, isAbrupt, NO_USAGE, rateOf, usageAfter } from "./usage";

/** True if a fall takes most of what the register showed. */
export function looksLikeReset(from: number, to: number, runsBackwards: boolean): boolean {
  return to >= 0 && to < from / (runsBackwards ? 10 : 2);
}

/** True for a change from `from` that needs no second look. */
export function isOrdinary(from: number, change: Change, usage: Usage, runsBackwards: boolean): boolean {
  if (isAbrupt(change, usage)) return false;
  if (change.rise >= 0) return true;
  // A register that runs both ways passes zero, but a long gap may hide a reset.
  const mayBeReset = change.seconds > HOUR_SECONDS && looksLikeReset(from, from + change.rise, true);
  return runsBackwards && !mayBeReset;
}

export function firstStanding({ time, value }: StoredReading): Standing {
  const amount = amountOf(value);
  return { time, amount, usage: NO_USAGE, runsBackwards: false, isSteady: true, isCounting: true, offset: "0" };
}

/** The change to a reading after the standing's, if it is ordinary. */
export function ordinaryChange(standing: Standing, reading: StoredReading, limits: RateLimits): Change | undefined {
  const { amount, time, usage, runsBackwards } = standing;
  const change = changeBetween({ amount, elapsed: time }, { amount: amountOf(reading.value), elapsed: reading.time });
  // A register that has never moved has no usage to go by.
  const isFirstUse = usage.peak === 0 && change.rise > 0 && change.seconds <= HOUR_SECONDS;
  if (isFirstUse) return rateOf(change) <= limits.everyday ? change : undefined;
  return isOrdinary(amount, change, usage, runsBackwards) ? change : undefined;
}

/** The standing after a further reading, or undefined if the whole register must be judged again. */
export function standingAfter(standing: Standing, reading: StoredReading, limits: RateLimits): Standing | undefined {
  const change = standing.isSteady ? ordinaryChange(standing, reading, limits) : undefined;
  if (!change) return undefined;
  const amount = amountOf(reading.value);
  const reachesWatchedLevel = change.rise > 0 && amount >= (standing.watchedLevel ?? Number.POSITIVE_INFINITY);
  if (reachesWatchedLevel) return undefined;
  return { ...standing, time: reading.time, amount, usage: usageAfter(standing.usage, change) };
}
