// What previous values and demand share: the meter sends them newest first, with one storage number for each period.
import { DAY_MS, type LocalTime } from "../../core/calendar";
import type { Decimal } from "../../core/decimal";
import type { Span, Stored } from "../../model/meter-logs";
import { FIRST_TIME, LAST_TIME } from "../../protocol/mbus/abb-commands";
import { type DataRecord, decimalIn, valueOfKind } from "../../protocol/mbus/record";
import type { Telegram } from "../../protocol/mbus/telegram";
import { NO_DATA_AVAILABLE } from "../../protocol/mbus/vife";
import type { MbusDevice } from "./device";
import { readSpecial, timeIn } from "./special-readout";

/** How to read a log that has an entry for each period. */
export interface PeriodLog {
  /** The log's name in error messages. */
  what: string;
  request(until: LocalTime): Uint8Array;
  /** Whether a record holds the time at which its period ended. */
  isPeriodEnd(record: DataRecord): boolean;
}

export interface StoredPeriod {
  /** The end of the period. */
  time: LocalTime;
  records: DataRecord[];
}

/** Reads the periods of a span, oldest first. Some before and after the span come along if the meter has them. */
export async function readPeriods(device: MbusDevice, log: PeriodLog, span: Span): Promise<StoredPeriod[]> {
  // A day more, since the meter may go by the start or the end of the date.
  const until = Math.max(FIRST_TIME, Math.min(span.to + DAY_MS, LAST_TIME));
  const endsBeforeSpan = (record: DataRecord) => log.isPeriodEnd(record) && (timeIn(record) ?? span.from) < span.from;
  const hasEnough = (_: unknown, telegram: Telegram) => telegram.records.some(endsBeforeSpan);
  const all = await readSpecial(device, {
    what: log.what,
    request: log.request(until),
    hasEnough,
    signal: span.signal,
  });
  const byStorage = Map.groupBy(all, ({ kind }) => kind.storage);
  const periods: StoredPeriod[] = [];
  for (const [, records] of [...byStorage].sort(([left], [right]) => right - left)) {
    const time = timeIn(records.find(log.isPeriodEnd));
    if (time !== undefined) periods.push({ time, records });
  }
  return periods;
}

export function storedNumber(record: DataRecord | undefined): Stored<Decimal> {
  const invalid = valueOfKind(record?.value, "invalid");
  return invalid && invalid.reason !== NO_DATA_AVAILABLE ? "error" : decimalIn(record);
}

export function rowsWithin<Row extends { time: LocalTime }>(rows: readonly Row[], { from, to }: Span): Row[] {
  return rows.filter(({ time }) => time >= from && time <= to);
}
