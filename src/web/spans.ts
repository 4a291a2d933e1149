// Spans of days, as reports and statements step through them. Both ends count.
import { addDays, type Days, dayCount, monthOf } from "../model/days";
import { formats } from "./numbers";
import { formatDays } from "./words";

/** The `count` whole months that begin `offset` months after that of `date`. */
export function months(date: string, offset: number, count: number): Days {
  return { from: monthOf(date, offset).from, to: monthOf(date, offset + count - 1).to };
}

/** Undefined unless the span is made of whole months. */
function monthCount({ from, to }: Days): number | undefined {
  const [first, last] = [from, to].map((date) => 12 * Number(date.slice(0, 4)) + Number(date.slice(5, 7)));
  return monthOf(from).from === from && monthOf(to).to === to ? (last ?? 0) - (first ?? 0) + 1 : undefined;
}

/** The span of the same length that comes before, or with 1 after. Whole months step by months. */
export function stepped(span: Days, direction: -1 | 1): Days {
  const count = monthCount(span);
  if (count) return months(span.from, direction * count, count);
  const days = direction * dayCount(span);
  return { from: addDays(span.from, days), to: addDays(span.to, days) };
}

export function yearBefore(span: Days): Days {
  const count = monthCount(span);
  if (count) return months(span.from, -12, count);
  const back = (date: string) => `${Number(date.slice(0, 4)) - 1}${date.slice(4).replace("-02-29", "-02-28")}`;
  return { from: back(span.from), to: back(span.to) };
}

export function spanName(span: Days): string {
  if (span.from === span.to) return formats.moment(span.from, { dateStyle: "full" });
  const count = monthCount(span);
  if (count === 12 && span.from.endsWith("-01-01")) return span.from.slice(0, 4);
  return count === 1 ? formats.moment(span.from, { month: "long", year: "numeric" }) : formatDays(span);
}

/** The span that a page's query gives, if it is one. */
export function spanIn(query: URLSearchParams, usual: Days): Days {
  const span = { from: query.get("from") ?? usual.from, to: query.get("to") ?? usual.to };
  return Number.isNaN(Date.parse(span.from) + Date.parse(span.to)) ? usual : span;
}
