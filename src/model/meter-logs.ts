import type { LocalTime } from "../core/calendar";
import type { Decimal } from "../core/decimal";
import type { QuantityId } from "./catalogue/quantities";
import type { EventLogName } from "./catalogue/settings";

/** The time range to read from a log, with both ends included. Reading stops when `signal` is aborted. */
export interface Span {
  from: LocalTime;
  to: LocalTime;
  signal: AbortSignal;
  /** Takes a remark on rows that are left out. */
  note?(text: string): void;
}

/** A column of a log that holds none of our quantities, such as each interval's energy. */
export interface OtherColumn {
  name: string;
  unit: string;
}

/** A part of a log. Its rows come oldest first, and are fetched from the meter only as they are asked for. */
export interface Series<Row> {
  quantities: readonly QuantityId[];
  /** The columns that follow the quantities. */
  others?: readonly OtherColumn[];
  rows: AsyncIterable<Row> | Iterable<Row>;
}

export interface LoadEntry {
  /** The end of the interval. */
  time: LocalTime;
  /** `LoadStatus` bits. */
  status: number;
  value?: Decimal;
}

/** A value in a log: "error" if the meter marks it as wrong, and undefined if the meter has none. */
export type Stored<Value> = Value | "error" | undefined;

export interface PreviousValuesRow {
  /** The end of the period. */
  time: LocalTime;
  values: readonly Stored<Decimal>[];
}

export interface DemandRow {
  /** The end of the period. */
  time: LocalTime;
  peaks: readonly Stored<{ value: Decimal; time?: LocalTime }>[];
}

export interface EventLogEntry {
  time: LocalTime;
  /** ABB's event id. */
  id: number;
  /** True if `id` is another maker's, and so has none of ABB's meanings. */
  isOtherMakers?: boolean;
  /** How long the event lasted. */
  seconds?: number;
}

/** Reads what a meter has stored by itself. */
export interface MeterLogs {
  /** For a meter that may have more load profile channels than the G13 knows. */
  loadChannelCount?(): Promise<number>;
  loadProfile(channel: number, span: Span): Promise<Series<LoadEntry>>;
  /** Reads the values stored at the end of each period. `period` is absent if the meter does not tell it. */
  previousValues(span: Span): Promise<Series<PreviousValuesRow> & { period?: number }>;
  demand(span: Span): Promise<Series<DemandRow> & { levels: readonly number[] }>;
  /** Reads up to `count` events, newest first, from `until` back. */
  eventLog(name: EventLogName, until: LocalTime, count: number, signal: AbortSignal): Promise<EventLogEntry[]>;
}
