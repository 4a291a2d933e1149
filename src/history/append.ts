import { isBelow, isEqual, subtract } from "../core/decimal";
import { type SeriesTable, SLOTS_PER_DAY, type StoredReading } from "../store/history/readings";

const LATEST = Number.MAX_SAFE_INTEGER;
/** A register that is back at its level within this many readings was not reset: they were wrong. */
const MAX_DIP_READINGS = 4;
const MAX_MISDATED_RUN_SLOTS = 7 * SLOTS_PER_DAY;

/**
 * With the clock set back, nothing is stored until it has caught up, so nothing is overwritten. But a few readings that
 * stand alone far in the future came from a wrong clock, and would block all others.
 */
function dropMisdated(series: SeriesTable, slot: number): void {
  const [next] = series.from(slot);
  if (
    next &&
    next.slot > slot + SLOTS_PER_DAY &&
    series.from(slot, MAX_MISDATED_RUN_SLOTS).length < MAX_MISDATED_RUN_SLOTS
  )
    series.remove(slot);
}

/** One reading that jumped up and came back, or a few that dipped and came back, would be booked as consumption. */
function dropGlitch(series: SeriesTable, { value }: StoredReading): void {
  const recent = series.upTo(LATEST, MAX_DIP_READINGS + 1);
  const [last, second] = recent;
  if (!last || !second) return;
  const level = recent.find((reading) => isBelow(last.value, reading.value));
  if (isBelow(value, last.value) && !isBelow(value, second.value)) series.remove(last.slot);
  else if (level && !isBelow(value, level.value)) series.remove(level.slot + 1);
}

/** Adds a polled reading, unless its slot is not later than the last. Returns the reading before it. */
export function append(series: SeriesTable, reading: StoredReading): StoredReading | undefined {
  dropMisdated(series, reading.slot);
  if (series.from(reading.slot).length > 0) return undefined;
  dropGlitch(series, reading);
  const [last, second] = series.upTo(LATEST, 2);
  if (last && isBelow(reading.value, last.value)) series.addReset(reading.slot, subtract(last.value, reading.value));
  if (last && second && isEqual(last.value, reading.value) && isEqual(second.value, reading.value))
    series.remove(last.slot);
  series.add(reading);
  return last;
}
