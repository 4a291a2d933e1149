import { DAY_MS, type LocalTime } from "../../core/calendar";
import { requireValid } from "../../core/errors";
import { integerRange, validate } from "../../core/schema";
import type { Span } from "../../model/meter-logs";
import type { Call } from "../call";
import { localTime } from "../fields";

export interface LogRequest {
  channel?: number;
  span: Span;
  count: number;
}

const isNumber = (text: string | undefined) => /^[+-]?\d+$/.test(text ?? "");

/** A bare date as the end of a span includes that whole day. */
export function endTime(text: string, field: string): LocalTime {
  return localTime(text, field) + (/[T ]/i.test(text.trim()) ? 0 : DAY_MS - 1000);
}

/** Reads `[<channel>/][<fromdate>[/<count or todate>]]`. `channels` is 0 where there are none to choose from. */
export function logRequest({ params, request, notes }: Call, channels: number, maxCount: number): LogRequest {
  const parts = [params.channel, params.fromdate, params.until].filter((part) => part !== undefined);
  const channel =
    channels > 0 && isNumber(parts[0]) ? validate(integerRange(1, channels), parts.shift(), "channel") : undefined;
  const [fromText, limit, extra] = parts;
  requireValid(extra === undefined, "channel must be a number");
  const from = fromText === undefined ? Number.NEGATIVE_INFINITY : localTime(fromText, "fromdate");
  const to = limit === undefined || isNumber(limit) ? Number.POSITIVE_INFINITY : endTime(limit, "todate");
  requireValid(from <= to, "todate is before fromdate");
  const count = isNumber(limit) ? validate(integerRange(1, maxCount), limit, "count") : Number.POSITIVE_INFINITY;
  return { channel, span: { from, to, signal: request.signal, note: (text) => notes.push(text) }, count };
}
