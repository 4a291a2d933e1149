import { isBelow, isEqual, subtract } from "../core/decimal";
import { type SeriesTable, SLOTS_PER_DAY, type StoredReading } from "../store/history/readings";

/** Maximum readings in a dip. If a register is back at its level by then, they were wrong and it was not reset. */
const MAX_DIP_READINGS = 4;
/** How many readings in the future it takes for them to be kept, and the present clock to be doubted instead. */
const MIN_TRUSTED_FUTURE_READINGS = 7 * SLOTS_PER_DAY;

/**
 * Deletes a few readings that stand alone far after `slot`. They came from a wrong clock, and would block all others,
 * since nothing is stored before the last reading.
 */
function dropMisdated(series: SeriesTable, slot: number): void {
  const [next] = series.from(slot);
  const isFarAhead = next !== undefined && next.slot > slot + SLOTS_PER_DAY;
  if (!isFarAhead) return;
  const futureReadings = series.from(slot, MIN_TRUSTED_FUTURE_READINGS);
  if (futureReadings.length < MIN_TRUSTED_FUTURE_READINGS) series.remove(slot);
}

/** Deletes a spike of one reading, or a dip of a few, that a new reading ends. Either would count as consumption. */
function dropGlitch(series: SeriesTable, { value }: StoredReading): void {
  const recent = series.latest(MAX_DIP_READINGS + 1);
  const [last, secondLast] = recent;
  if (!last || !secondLast) return;
  const endsSpike = isBelow(value, last.value) && !isBelow(value, secondLast.value);
  if (endsSpike) {
    series.remove(last.slot);
    return;
  }
  const beforeDip = recent.find((reading) => isBelow(last.value, reading.value));
  const endsDip = beforeDip !== undefined && !isBelow(value, beforeDip.value);
  if (endsDip) series.remove(beforeDip.slot + 1);
}

/**
 * Adds a polled reading and returns the reading before it. A reading that is not later than the last is not stored, so
 * a clock that was set back overwrites nothing.
 */
export function append(series: SeriesTable, reading: StoredReading): StoredReading | undefined {
  dropMisdated(series, reading.slot);
  if (series.from(reading.slot).length > 0) return undefined;
  dropGlitch(series, reading);
  const [last, secondLast] = series.latest(2);
  if (last && isBelow(reading.value, last.value)) series.addReset(reading.slot, subtract(last.value, reading.value));
  // Of a run of equal values, only the first and the last are kept.
  const extendsRun = last && secondLast && isEqual(last.value, reading.value) && isEqual(secondLast.value, last.value);
  if (extendsRun) series.remove(last.slot);
  series.add(reading);
  return last;
}
