import { add, type Decimal, isEqual, subtract } from "../core/decimal";
import { type SeriesTable, SLOT_MS, type StoredReading } from "../store/history/readings";

export interface Consumed {
  /** Between the period's own first and last reading. Absent where it has fewer than two. */
  value?: Decimal;
  /** In a gap that began before the period and ended in it. When, within that gap, nobody knows. */
  inGap?: Decimal;
  /** It has a reading at each end, and no reset. */
  isComplete: boolean;
}

export interface Billed {
  start?: StoredReading;
  end?: StoredReading;
  value?: Decimal;
  resets: number;
}

/** The readings on either side of a moment. They are the same if the value at that moment is known. */
function edge(series: SeriesTable, epochMs: number): { before?: StoredReading; after?: StoredReading } {
  const slot = Math.floor(epochMs / SLOT_MS);
  const [before] = series.upTo(slot);
  const [after] = before?.slot === slot ? [before] : series.from(slot);
  // A register that reads the same on both sides stood still.
  const still = before &&
    after &&
    before !== after &&
    isEqual(before.value, after.value) && { ...before, slot, lag: 0 };
  return still ? { before: still, after: still } : { before, after };
}

/** What was used between the last reading before a reset and the first after it is unknown, and is not counted. */
function increase(series: SeriesTable, from: StoredReading, to: StoredReading) {
  const falls = series.falls(from.slot, to.slot);
  return { value: falls.reduce(add, subtract(to.value, from.value)), resets: falls.length };
}

/** For the periods between `boundaries`. Their values and gaps add up to the register's whole increase. */
export function consumption(series: SeriesTable, boundaries: readonly number[]): Consumed[] {
  const edges = boundaries.map((epochMs) => edge(series, epochMs));
  return edges.slice(1).map(({ before: last, after: next }, index) => {
    const { before: earlier, after: first } = edges[index] ?? {};
    if (!first || !last || first.slot > last.slot) return { isComplete: false };
    const { value, resets } = increase(series, first, last);
    return {
      value: first.slot < last.slot ? value : undefined,
      inGap: earlier && earlier !== first ? increase(series, earlier, first).value : undefined,
      isComplete: earlier === first && last === next && resets === 0,
    };
  });
}

/** By the last reading at or before each end, so that one bill begins where the one before it ended. */
export function billed(series: SeriesTable, fromMs: number, toMs: number): Billed {
  const [{ before, after }, end] = [edge(series, fromMs), edge(series, toMs).before];
  const start = before ?? after;
  return start && end && start.slot < end.slot ? { start, end, ...increase(series, start, end) } : { resets: 0 };
}
