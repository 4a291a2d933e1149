// Arithmetic on days that are written as 2027-01-31. It needs no time zone, so the pages use it too.
import { DAY_MS, formatDate, utcFields } from "../core/calendar";

/** A first and a last day, which both count. */
export type Days = { from: string; to: string };

export function addDays(day: string, count: number): string {
  return formatDate(utcFields(Date.parse(day) + count * DAY_MS));
}

export function dayCount({ from, to }: Days): number {
  return (Date.parse(to) - Date.parse(from)) / DAY_MS + 1;
}

/** The calendar month that lies `months` after that of `day`. */
export function monthOf(day: string, months = 0): Days {
  const { year, month } = utcFields(Date.parse(day));
  const dayOfMonth = (offset: number, number: number) =>
    formatDate(utcFields(Date.UTC(year, month - 1 + months + offset, number)));
  return { from: dayOfMonth(0, 1), to: dayOfMonth(1, 0) };
}
