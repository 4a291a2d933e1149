import { byteAt } from "../../core/bytes";
import { type CalendarFields, isRealMoment } from "../../core/calendar";
import { readBcd } from "./numbers";
import { invalid, type RecordValue } from "./record";

const NO_DATE = invalid("no date");

function unlessWildcard(value: number, wildcard: number): number | undefined {
  return value === wildcard ? undefined : value;
}

/** The year for two digits. `century` counts from 1900; if it is 0, the years up to 80 are taken to be from 2000. */
function fullYear(year: number, century: number): number {
  if (century === 0 && year <= 80) return 2000 + year;
  return 1900 + 100 * century + year;
}

/** Reads a date of type G, which is also the date part of types F and I. */
function dateFields(data: Uint8Array, at: number, century = 0): CalendarFields | undefined {
  const low = byteAt(data, at);
  const high = byteAt(data, at + 1);
  const year = unlessWildcard((low >> 5) + 8 * (high >> 4), 127);
  if ((low === 0xff && high === 0xff) || (year !== undefined && year > 99)) return undefined;
  return {
    year: year === undefined ? undefined : fullYear(year, century),
    month: unlessWildcard(high & 0x0f, 15),
    day: unlessWildcard(low & 0x1f, 0),
    hour: undefined,
    minute: undefined,
    second: undefined,
  };
}

function withClock(fields: CalendarFields, second: number, minute: number, hour: number): CalendarFields {
  fields.second = unlessWildcard(second & 0x3f, 63);
  fields.minute = unlessWildcard(minute & 0x3f, 63);
  fields.hour = unlessWildcard(hour & 0x1f, 31);
  return fields;
}

function timeValue(
  fields: CalendarFields | undefined,
  parts: "date" | "clock" | "both",
  summerTime = false,
): RecordValue {
  if (!fields || !isRealMoment(fields)) return NO_DATE;
  return { kind: "time", fields, parts, summerTime };
}

/** Reads a date or time, whose length tells its type: G (2 bytes), J (3), F (4) or I (6). */
export function readTime(data: Uint8Array, start = 0, end = data.length): RecordValue | undefined {
  const length = end - start;
  if (length === 2) return timeValue(dateFields(data, start), "date");
  if (length !== 3 && length !== 4 && length !== 6) return undefined;
  const first = byteAt(data, start);
  const second = byteAt(data, start + 1);
  const third = byteAt(data, start + 2);
  if (length === 3) return timeValue(withClock({}, first, second, third), "clock");
  if (length === 4) {
    const date = first & 0x80 ? undefined : dateFields(data, start + 2, (second >> 5) & 3);
    return timeValue(date && withClock(date, 0, first, second), "both", second >= 0x80);
  }
  const date = second & 0x80 ? undefined : dateFields(data, start + 3);
  return timeValue(date && withClock(date, first, second, third), "both", (first & 0x40) !== 0);
}

/** Splits ABB's six BCD bytes: second, minute, hour, and a six-digit rest. */
function bcdClock(data: Uint8Array, start: number, end: number) {
  const digits = end - start === 6 ? readBcd(data, start, end) : undefined;
  if (typeof digits !== "number" || digits < 0) return undefined;
  const pair = (place: number) => Math.floor(digits / place) % 100;
  return { second: pair(1), minute: pair(100), hour: pair(10_000), rest: Math.floor(digits / 1_000_000) };
}

/** Reads ABB's BCD time: second, minute, hour, day, month and year. */
export function readBcdTime(data: Uint8Array, start = 0, end = data.length): RecordValue {
  const clock = bcdClock(data, start, end);
  if (!clock) return NO_DATE;
  const { second, minute, hour, rest } = clock;
  const year = 2000 + Math.floor(rest / 10_000);
  return timeValue({ year, month: Math.floor(rest / 100) % 100, day: rest % 100, hour, minute, second }, "both");
}

/** Reads ABB's BCD duration, of seconds, minutes, hours and days, and returns it in seconds. */
export function readBcdDuration(data: Uint8Array, start: number, end: number): number | undefined {
  const clock = bcdClock(data, start, end);
  return clock && ((clock.rest * 24 + clock.hour) * 60 + clock.minute) * 60 + clock.second;
}
