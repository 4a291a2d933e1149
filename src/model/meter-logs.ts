import type { LocalTime } from "../core/calendar";
import type { Decimal } from "../core/decimal";
import type { QuantityId } from "./catalogue/quantities";
import type { EventLogName } from "./catalogue/settings";

/** Both ends count. Reading stops when `signal` is aborted. */
export interface Span {
  from: LocalTime;
  to: LocalTime;
  signal: AbortSignal;
}

/** Rows come oldest first, and are fetched from the meter only as they are asked for. */
export interface Series<Row> {
  quantities: readonly QuantityId[];
  rows: AsyncIterable<Row> | Iterable<Row>;
}

/** In each kind of row, `time` is the end of the interval or period. */
export interface LoadEntry {
  time: LocalTime;
  /** `LoadStatus` bits. */
  status: number;
  value?: Decimal;
}

/** "error": the meter marks the value as wrong. Undefined: it has none. */
export type Stored<Value> = Value | "error" | undefined;

export interface PreviousValuesRow {
  time: LocalTime;
  values: readonly Stored<Decimal>[];
}

export interface DemandRow {
  time: LocalTime;
  peaks: readonly Stored<{ value: Decimal; time?: LocalTime }>[];
}

export interface EventLogEntry {
  time: LocalTime;
  /** ABB's event id. */
  id: number;
  seconds?: number;
}

export interface MeterLogs {
  loadProfile(channel: number, span: Span): Promise<Series<LoadEntry>>;
  /** `period` is absent where the meter does not tell it. */
  previousValues(span: Span): Promise<Series<PreviousValuesRow> & { period?: number }>;
  demand(span: Span): Promise<Series<DemandRow> & { levels: readonly number[] }>;
  /** Newest first, from `until` back. */
  eventLog(name: EventLogName, until: LocalTime, count: number, signal: AbortSignal): Promise<EventLogEntry[]>;
}
