/** Wall-clock fields as a meter sends them. An absent field is "any" or "not specified". */
export interface CalendarFields {
  year?: number;
  month?: number;
  day?: number;
  hour?: number;
  minute?: number;
  second?: number;
}

function isInRange(value: number | undefined, low: number, high: number): boolean {
  return value === undefined || (value >= low && value <= high);
}

function isLeapYear(year: number): boolean {
  return year % 100 === 0 ? year % 400 === 0 : year % 4 === 0;
}

/** The most days that each month can have, indexed from 1. */
const MONTH_DAYS = [0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/** False for a moment that no calendar has, such as 30 February: such fields must never roll over. */
export function isRealMoment({ year, month, day, hour, minute, second }: CalendarFields): boolean {
  const isShortFebruary = month === 2 && year !== undefined && !isLeapYear(year);
  const lastDay = isShortFebruary ? 28 : (MONTH_DAYS[month ?? 1] ?? 31);
  return (
    isInRange(month, 1, 12) &&
    isInRange(day, 1, lastDay) &&
    isInRange(hour, 0, 23) &&
    isInRange(minute, 0, 59) &&
    isInRange(second, 0, 59)
  );
}

/** Pads a field with zeros. An absent field is all X, as in ISO 8601-2. */
function padField(value: number | undefined, width: number): string {
  return value === undefined ? "X".repeat(width) : String(value).padStart(width, "0");
}

export function formatDate({ year, month, day }: CalendarFields): string {
  return `${padField(year, 4)}-${padField(month, 2)}-${padField(day, 2)}`;
}

export function formatTime({ hour, minute, second }: CalendarFields): string {
  return `${padField(hour, 2)}:${padField(minute, 2)}:${padField(second, 2)}`;
}

export function formatDateTime(fields: CalendarFields): string {
  return `${formatDate(fields)}T${formatTime(fields)}`;
}

export function utcFields(epochMs: number): Required<CalendarFields> {
  const date = new Date(epochMs);
  return {
    year: date.getUTCFullYear(),
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
  };
}

/** What the clocks of the gateway's time zone show at a moment. */
export function localTimeAt(epochMs: number): LocalTime {
  return epochMs - new Date(epochMs).getTimezoneOffset() * 60_000;
}

export function localFields(epochMs: number): Required<CalendarFields> {
  return utcFields(localTimeAt(epochMs));
}

/** A meter's wall-clock time, with no zone: milliseconds counted as if it were UTC. */
export type LocalTime = number;

export const DAY_MS = 86_400_000;

/** The moment that a local time means in the gateway's time zone, in milliseconds since 1970. */
export function epochMsOf(time: LocalTime): number {
  const { year, month, day, hour, minute, second } = utcFields(time);
  return new Date(year, month - 1, day, hour, minute, second).getTime();
}

export function formatLocalTime(time: LocalTime): string {
  return formatDateTime(utcFields(time));
}

/**
 * Parses `YYYY-MM-DDTHH:MM:SS`, also with colons in the date, a space for the T, or without the seconds or the time.
 */
export function parseLocalTime(text: string): LocalTime | undefined {
  const parts = /^(\d{4})[-:](\d\d?)[-:](\d\d?)(?:[T ](\d\d?):(\d\d)(?::(\d\d))?)?$/i.exec(text.trim());
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] =
    parts?.slice(1).map((part) => Number(part ?? 0)) ?? [];
  if (year < 1000 || !isRealMoment({ year, month, day, hour, minute, second })) return undefined;
  return Date.UTC(year, month - 1, day, hour, minute, second);
}

/** How far a zone is ahead of UTC, as `+01:00`. */
export function formatOffset(offsetMs: number): string {
  return `${offsetMs < 0 ? "-" : "+"}${formatTime(utcFields(Math.abs(offsetMs))).slice(0, 5)}`;
}

/** Parses what `parseLocalTime` does, which may end in `Z` or an offset. Only with one of those is `epochMs` known. */
export function parseZonedTime(text: string): { time: LocalTime; epochMs?: number } | undefined {
  // An unescaped plus in a query arrives as a space.
  const zoned = /^(.*[T ]\d+:\d\d(?::\d\d)?)(?:\.\d+)?(?:Z|([-+ ])([01]\d):([0-5]\d))$/i.exec(text.trim());
  const [, local = text, sign, hours = 0, minutes = 0] = zoned ?? [];
  const time = parseLocalTime(local);
  if (time === undefined) return undefined;
  const offsetMs = (sign === "-" ? -60_000 : 60_000) * (60 * Number(hours) + Number(minutes));
  return { time, epochMs: zoned ? time - offsetMs : undefined };
}

/** The day of the week, from 1 for Monday to 7 for Sunday. */
export function weekdayOf(time: LocalTime): number {
  return new Date(time).getUTCDay() || 7;
}

export function utcText(time: number): string {
  return new Date(1000 * time).toISOString().replace(".000", "");
}
