// How a register usually moves. Floats are used to compare readings, and never for a figure that anyone sees.
import type { Decimal } from "../../core/decimal";
import { DAY_SECONDS, HOUR_SECONDS, SLOT_SECONDS, type Usage } from "../../model/history";

/** A change is abrupt if it is this many times what the register's usage allows. */
export const ABRUPT_FACTOR = 10;
/** A rise is explained by a time if it is at most this many times what the register would use in it. */
export const EXPLAINED_FACTOR = 3;
/** How long a register is taken to keep up its peak rate. */
export const PEAK_SECONDS = 4 * HOUR_SECONDS;
const HALF_LIFE_SECONDS = 30 * DAY_SECONDS;

export const NO_USAGE: Usage = { peak: 0, amount: 0, seconds: 0 };

/** A reading as the judge sees it. */
export interface Point {
  time: number;
  /** Like `time`, but with the time added that a suspend of the machine may have hidden. */
  elapsed: number;
  value: Decimal;
  amount: number;
  /** What a person has said of it. Such a reading is never left out. */
  ruling?: "accept" | "restart" | "enter";
}

/** The change between two readings. */
export interface Change {
  rise: number;
  /** At least a slot, since two readings may be seconds apart and a register moves in steps. */
  seconds: number;
}

export function amountOf({ digits, exponent }: Decimal): number {
  return exponent < 0 ? Number(digits) / 10 ** -exponent : Number(digits) * 10 ** exponent;
}

export function changeBetween(from: Pick<Point, "amount" | "elapsed">, to: Pick<Point, "amount" | "elapsed">): Change {
  return { rise: to.amount - from.amount, seconds: Math.max(SLOT_SECONDS, to.elapsed - from.elapsed) };
}

/** How fast a change is, in either direction. */
export function rateOf({ rise, seconds }: Change): number {
  return Math.abs(rise) / seconds;
}

export function meanRateOf({ amount, seconds }: Usage): number {
  return seconds > 0 ? amount / seconds : 0;
}

/** What a register may well use in a time: its peak rate for some hours, and its mean rate for the rest. */
export function likelyUse(usage: Usage, seconds: number): number {
  return usage.peak * Math.min(seconds, PEAK_SECONDS) + meanRateOf(usage) * Math.max(0, seconds - PEAK_SECONDS);
}

export function isAbrupt(change: Change, usage: Usage): boolean {
  return Math.abs(change.rise) > ABRUPT_FACTOR * likelyUse(usage, change.seconds);
}

/** True if two changes go the same way at rates that differ by no more than `factor`. */
export function areAlike(left: Change, right: Change, factor = ABRUPT_FACTOR): boolean {
  const ratio = left.rise / left.seconds / (right.rise / right.seconds);
  return ratio >= 1 / factor && ratio <= factor;
}

export function usageAfter(usage: Usage, change: Change): Usage {
  const weight = 0.5 ** (change.seconds / HALF_LIFE_SECONDS);
  return {
    peak: Math.max(usage.peak * weight, rateOf(change)),
    amount: usage.amount * weight + Math.abs(change.rise),
    seconds: usage.seconds * weight + change.seconds,
  };
}
