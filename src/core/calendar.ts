/** Wall-clock fields as a meter sends them. An absent field is "any" or "not specified". */
export interface CalendarFields {
  year?: number;
  month?: number;
  day?: number;
  hour?: number;
  minute?: number;
  second?: number;
}

function within(value: number | undefined, low: number, high: number): boolean {
  return value === undefined || (value >= low && value <= high);
}

/** False for a moment that no calendar has, such as 30 February: such fields must never roll over. */
export function isRealMoment({ year, month, day, hour, minute, second }: CalendarFields): boolean {
  const leapYear = 2000;
  const lastDay = month === undefined ? 31 : new Date(Date.UTC(year ?? leapYear, month, 0)).getUTCDate();
  return (
    within(month, 1, 12) &&
    within(day, 1, lastDay) &&
    within(hour, 0, 23) &&
    within(minute, 0, 59) &&
    within(second, 0, 59)
  );
}

/** ISO 8601-2 writes unspecified digits as X. */
function digits(value: number | undefined, width: number): string {
  return value === undefined ? "X".repeat(width) : String(value).padStart(width, "0");
}

export function formatDate({ year, month, day }: CalendarFields): string {
  return `${digits(year, 4)}-${digits(month, 2)}-${digits(day, 2)}`;
}

export function formatTime({ hour, minute, second }: CalendarFields): string {
  return `${digits(hour, 2)}:${digits(minute, 2)}:${digits(second, 2)}`;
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

/** In this machine's time zone. */
export function localFields(epochMs: number): Required<CalendarFields> {
  return utcFields(epochMs - new Date(epochMs).getTimezoneOffset() * 60_000);
}
