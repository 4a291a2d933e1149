import { type LocalTime, utcFields } from "../core/calendar";
import { requireValid } from "../core/errors";

export const PERIOD_NAMES = ["hour", "day", "month"] as const;
export type PeriodName = (typeof PERIOD_NAMES)[number];
const MAX_PERIODS = 1200;

/** The moment at which a date begins in the gateway's time zone, in milliseconds since 1970. */
export function localMidnight(date: LocalTime, daysLater = 0): number {
  const { year, month, day } = utcFields(date);
  return new Date(year, month - 1, day + daysLater).getTime();
}

/** The starts of the periods that cover both dates, and the end of the last. A day may have 23 or 25 hours. */
export function boundaries(period: PeriodName, from: LocalTime, to: LocalTime): number[] {
  const { year, month } = utcFields(from);
  const startOfPeriod = {
    hour: (index: number) => localMidnight(from) + index * 3_600_000,
    day: (index: number) => localMidnight(from, index),
    month: (index: number) => new Date(year, month - 1 + index, 1).getTime(),
  }[period];
  const endMs = localMidnight(to, 1);
  const moments = [startOfPeriod(0)];
  while ((moments.at(-1) ?? 0) < endMs) {
    requireValid(moments.length <= MAX_PERIODS, `from and to span more than ${MAX_PERIODS} ${period}s`);
    moments.push(startOfPeriod(moments.length));
  }
  return moments;
}
