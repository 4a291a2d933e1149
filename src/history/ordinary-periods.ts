// A short way for the periods in which nothing is amiss, which are nearly all. It makes a report five times as fast.
import { type Decimal, subtract } from "../core/decimal";
import { ALL_TIME, type Finding, isLeftOut, SLOT_SECONDS, type Span, type StoredReading } from "../model/history";
import type { Circumstances } from "./consumption";
import type { Register } from "./register";

/** All the time in which a finding may change a figure or add a remark to it. */
function reachOf(finding: Finding): Span {
  const { first, last, before = ALL_TIME.from, after = last, castsDoubtFrom = first, castsDoubtUntil = last } = finding;
  return {
    from: Math.min(isLeftOut(finding) ? before : first, castsDoubtFrom),
    to: Math.max(after, castsDoubtUntil),
  };
}

/** True if `trouble`, whose ends both count, reaches a period or the quarter hour of its end reading. */
const reaches = (trouble: Span, { from, to }: Span) => trouble.to >= from && trouble.from <= to + SLOT_SECONDS;

/**
 * Gives a register's increase in a period within `whole`, if that has a reading at each end, and is clear of every
 * finding, decision, wrong clock and handover. For any other period it gives undefined.
 */
export function ordinaryIncreases(
  register: Register,
  whole: Span,
  { doubtfulTimes, mounted = ALL_TIME }: Circumstances,
) {
  const troubles = [
    ...register.findings.map(reachOf),
    ...register.decisions.map(({ first, last }) => ({ from: first, to: last })),
    ...doubtfulTimes,
    { from: ALL_TIME.from, to: mounted.from },
    { from: mounted.to, to: ALL_TIME.to },
  ].filter((trouble) => reaches(trouble, whole));
  const firstFrom = register.series.readings.finderIn(whole.from, whole.to + SLOT_SECONDS);
  const readingAt = (time: number) => {
    const reading = firstFrom(time);
    return reading && reading.time < time + SLOT_SECONDS ? reading : undefined;
  };
  // One period's end is mostly the next one's start.
  let endTime: number | undefined;
  let end: StoredReading | undefined;
  return (period: Span): Decimal | undefined => {
    for (const trouble of troubles) if (reaches(trouble, period)) return undefined;
    const start = period.from === endTime ? end : readingAt(period.from);
    endTime = period.to;
    end = readingAt(period.to);
    return start && end && start.time < end.time ? subtract(end.value, start.value) : undefined;
  };
}
