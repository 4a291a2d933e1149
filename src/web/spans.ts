// Spans of days, as reports and statements step through them. Both ends count.
import { DAY_MS, formatDate, utcFields } from "../core/calendar";
import { formats } from "./numbers";
import { formatDays } from "./words";

export type Span = { from: string; to: string };

export function daysBefore(date: string, days: number): string {
  return formatDate(utcFields(Date.parse(date) - days * DAY_MS));
}

/** The `count` whole months that begin `offset` months after that of `date`. */
export function months(date: string, offset: number, count = 1): Span {
  const { year, month } = utcFields(Date.parse(date));
  const dayOf = (later: number, day: number) => formatDate(utcFields(Date.UTC(year, month - 1 + offset + later, day)));
  return { from: dayOf(0, 1), to: dayOf(count, 0) };
}

/** Undefined unless the span is made of whole months. */
function monthCount({ from, to }: Span): number | undefined {
  const [first, last] = [from, to].map((date) => 12 * Number(date.slice(0, 4)) + Number(date.slice(5, 7)));
  return months(from, 0).from === from && months(to, 0).to === to ? (last ?? 0) - (first ?? 0) + 1 : undefined;
}

/** The span of the same length that comes before, or with 1 after. Whole months step by months. */
export function stepped(span: Span, direction: -1 | 1): Span {
  const count = monthCount(span);
  if (count) return months(span.from, direction * count, count);
  const days = (Date.parse(span.to) - Date.parse(span.from)) / DAY_MS + 1;
  return { from: daysBefore(span.from, -direction * days), to: daysBefore(span.to, -direction * days) };
}

export function yearBefore(span: Span): Span {
  const count = monthCount(span);
  if (count) return months(span.from, -12, count);
  const back = (date: string) => `${Number(date.slice(0, 4)) - 1}${date.slice(4).replace("-02-29", "-02-28")}`;
  return { from: back(span.from), to: back(span.to) };
}

export function spanName(span: Span): string {
  if (span.from === span.to) return formats.moment(span.from, { dateStyle: "full" });
  const count = monthCount(span);
  if (count === 12 && span.from.endsWith("-01-01")) return span.from.slice(0, 4);
  return count === 1 ? formats.moment(span.from, { month: "long", year: "numeric" }) : formatDays(span);
}

/** The span that a page's query gives, if it is one. */
export function spanIn(query: URLSearchParams, usual: Span): Span {
  const span = { from: query.get("from") ?? usual.from, to: query.get("to") ?? usual.to };
  return Number.isNaN(Date.parse(span.from) + Date.parse(span.to)) ? usual : span;
}
