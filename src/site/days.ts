// Tenancies, prices and statements go by days in the gateway's time zone, written as 2027-01-31.

import { formatDate, localFields } from "../core/calendar";
import { requireValid } from "../core/errors";
import { localMidnight } from "../history/periods";
import type { Days } from "../model/days";
import { ALL_TIME, type Span, toSeconds } from "../model/history";

export { addDays, type Days, dayCount, monthOf } from "../model/days";

/** Stands for the last day of what has no end. */
export const NO_END = "9999-12-31";

const MAX_YEARS_AHEAD = 5;

/** Refuses a first day whose year is most likely mistyped. What came before it would silently go on being billed. */
export function requireNearFuture(from: string, now: number): void {
  const years = Number(from.slice(0, 4)) - Number(dayAt(now).slice(0, 4));
  requireValid(
    years <= MAX_YEARS_AHEAD,
    `from is more than ${MAX_YEARS_AHEAD} years ahead; check its year and the gateway's clock`,
  );
}

export function dayAt(time: number): string {
  return formatDate(localFields(1000 * time));
}

export function commonDays(left: Days, right: Days): Days | undefined {
  const [, from = ""] = [left.from, right.from].sort();
  const [to = ""] = [left.to, right.to].sort();
  return from <= to ? { from, to } : undefined;
}

/** The days of a tenancy, or of anything else that may have no end. */
export function daysOf({ from, to }: { from: string; to: string | null }): Days {
  return { from, to: to ?? NO_END };
}

export function spanOf({ from, to }: Days): Span {
  const midnight = (day: string, daysLater: number) => toSeconds(localMidnight(Date.parse(day), daysLater));
  return { from: midnight(from, 0), to: to === NO_END ? ALL_TIME.to : midnight(to, 1) };
}
