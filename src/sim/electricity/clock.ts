import { DAY_MS, type LocalTime, utcFields, weekdayOf } from "../../core/calendar";
import {
  ANY,
  type DayRule,
  LAST_DAY,
  PERIODS,
  type Period,
  SECOND_LAST_DAY,
  type SummerTime,
} from "../../model/catalogue/settings";
import { HOUR_MS } from "../wave";

/** The midnight that begins the day which a rule names in that year. */
export function dayOfRule(year: number, { month, day, week }: DayRule): LocalTime {
  const isFromEnd = day === LAST_DAY || day === SECOND_LAST_DAY;
  const lastOfMonth = Date.UTC(year, month, 0);
  const namedDay = Date.UTC(year, month - 1, day === ANY ? 1 : day);
  let time = isFromEnd ? lastOfMonth : namedDay;
  // A raw write can give any number for the weekday. One that no day has counts as none.
  const namesWeekday = week >= 1 && week <= 7;
  while (namesWeekday && weekdayOf(time) !== week) time += isFromEnd ? -DAY_MS : DAY_MS;
  if (day !== SECOND_LAST_DAY) return time;
  const daysEarlier = namesWeekday ? 7 : 1;
  return time - daysEarlier * DAY_MS;
}

export function endsPeriod(time: LocalTime, { period, weekday }: Period): boolean {
  if (time % DAY_MS !== 0) return false;
  if (PERIODS[period] === "weekly") return weekdayOf(time) === weekday;
  return PERIODS[period] === "daily" || utcFields(time).day === 1;
}

/** A meter's own clock. It starts at this machine's local time, with the European rules ready but switched off. */
export class MeterClock {
  readonly summerTime: SummerTime = {
    enabled: false,
    start: { month: 3, day: LAST_DAY, week: 7, hour: 2 },
    end: { month: 10, day: LAST_DAY, week: 7, hour: 3 },
  };
  /** How far the meter's standard time is ahead of UTC. */
  private offsetMs: number;

  constructor(epochMs: number) {
    this.offsetMs = -60_000 * new Date(epochMs).getTimezoneOffset();
  }

  local(epochMs: number): LocalTime {
    return epochMs + this.offsetMs + (this.isSummer(epochMs) ? HOUR_MS : 0);
  }

  isSummer(epochMs: number): boolean {
    const { enabled, start, end } = this.summerTime;
    if (!enabled) return false;
    const standard = epochMs + this.offsetMs;
    const { year } = utcFields(standard);
    const begins = dayOfRule(year, start) + start.hour * HOUR_MS;
    const ends = dayOfRule(year, end) + (end.hour - 1) * HOUR_MS;
    return begins < ends ? standard >= begins && standard < ends : standard >= begins || standard < ends;
  }

  set(time: LocalTime, epochMs: number): void {
    this.offsetMs = time - epochMs;
    if (this.isSummer(epochMs)) this.offsetMs -= HOUR_MS;
  }
}
