import { add, type Decimal, isEqual, subtract } from "../core/decimal";
import { type SeriesTable, SLOT_MS, type StoredReading } from "../store/history/readings";

/** What one register counted in one period of a report. */
export interface PeriodConsumption {
  /** The increase from the period's own first reading to its last. Absent if it has fewer than two. */
  value?: Decimal;
  /** The increase over a gap that began before the period and ended in it. When in the gap it was used is unknown. */
  inGap?: Decimal;
  /** True if the period has a reading at each end, and no reset. */
  isComplete: boolean;
}

/** What one register counted in the period of a bill. With fewer than two readings, only `resets` is present. */
export interface BilledConsumption {
  start?: StoredReading;
  end?: StoredReading;
  value?: Decimal;
  /** How often the register was reset between `start` and `end`. */
  resets: number;
}

/** The readings on either side of a moment. They are one object if the value at that moment is known. */
interface Neighbours {
  before?: StoredReading;
  after?: StoredReading;
}

function readingsAround(series: SeriesTable, epochMs: number): Neighbours {
  const slot = Math.floor(epochMs / SLOT_MS);
  const [before] = series.upTo(slot);
  if (before?.slot === slot) return { before, after: before };
  const [after] = series.from(slot);
  const stoodStill = before && after && isEqual(before.value, after.value);
  if (!stoodStill) return { before, after };
  const inferred = { slot, lag: 0, value: before.value };
  return { before: inferred, after: inferred };
}

/**
 * How much a register counted between two readings. What was used between the last reading before a reset and the
 * first after it is unknown, and is not counted.
 */
function increase(series: SeriesTable, from: StoredReading, to: StoredReading) {
  const falls = series.falls(from.slot, to.slot);
  const difference = subtract(to.value, from.value);
  return { value: falls.reduce(add, difference), resets: falls.length };
}

function periodConsumption(series: SeriesTable, start: Neighbours, end: Neighbours): PeriodConsumption {
  const first = start.after;
  const last = end.before;
  if (!first || !last || first.slot > last.slot) return { isComplete: false };
  const { value, resets } = increase(series, first, last);
  const isStartKnown = start.before === start.after;
  const isEndKnown = end.before === end.after;
  return {
    value: first.slot < last.slot ? value : undefined,
    inGap: start.before && !isStartKnown ? increase(series, start.before, first).value : undefined,
    isComplete: isStartKnown && isEndKnown && resets === 0,
  };
}

/** A register's consumption in each period between `boundaries`. The values and gaps add up to its whole increase. */
export function consumption(series: SeriesTable, boundaries: readonly number[]): PeriodConsumption[] {
  const neighbours = boundaries.map((epochMs) => readingsAround(series, epochMs));
  return neighbours.slice(1).map((end, index) => periodConsumption(series, neighbours[index] ?? {}, end));
}

/**
 * A register's consumption for a bill. It takes the last reading at or before each end of the period, so that one bill
 * begins where the one before it ended.
 */
export function billed(series: SeriesTable, fromMs: number, toMs: number): BilledConsumption {
  const aroundStart = readingsAround(series, fromMs);
  const start = aroundStart.before ?? aroundStart.after;
  const end = readingsAround(series, toMs).before;
  if (!start || !end || start.slot >= end.slot) return { resets: 0 };
  return { start, end, ...increase(series, start, end) };
}
