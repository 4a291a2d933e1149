import { isEqual } from "../core/decimal";
import { isBilledFrom } from "../model/billing-registers";
import { SLOT_SECONDS, type StoredReading, slotOf } from "../model/history";
import { ELECTRICITY } from "../model/media";
import type { Gap } from "../store/history/gaps";
import type { HistoryStore } from "../store/history/history-store";
import type { Series } from "../store/history/series";
import { rateLimitsOf } from "./judge/limits";
import { firstStanding, standingAfter } from "./judge/ordinary";
import { type KeptValue, seriesName } from "./polled";
import { type Stamp, timeOf } from "./time/timeline";

/** A meter's readings that wait in memory for the next batch. */
export interface PendingReadings {
  serial: string;
  stamp: Stamp;
  values: readonly KeptValue[];
  /** True if they have been found good and passed on to the exports. */
  isAnnounced: boolean;
  /** Readings that lie further apart have a gap between them. Undefined if there is no load profile to fill it from. */
  gapSeconds: number | undefined;
}

type PendingValue = KeptValue & { pending: PendingReadings };

/** True if the meter was read within the gap. On a port that is too slow, only its billed registers are. */
function wasReadIn({ serial, after, before }: Gap, store: HistoryStore): boolean {
  const nextReadings = store.series(serial).map(({ readings }) => readings.from((after + 1) * SLOT_SECONDS));
  return nextReadings.some((reading) => reading && slotOf(reading.time) < before);
}

function noteGap(
  store: HistoryStore,
  previous: StoredReading,
  reading: StoredReading,
  { key, pending }: PendingValue,
): void {
  const gap = { serial: pending.serial, after: slotOf(previous.time), before: slotOf(reading.time) };
  const hasMissedSlots = (gap.before - gap.after) * SLOT_SECONDS > (pending.gapSeconds ?? Number.POSITIVE_INFINITY);
  if (!hasMissedSlots || isEqual(previous.value, reading.value)) return;
  if (isBilledFrom(key, ELECTRICITY) || !wasReadIn(gap, store)) store.gaps.note(gap);
}

function writeSeries(store: HistoryStore, series: Series, values: readonly PendingValue[]): void {
  const limits = rateLimitsOf(series.unit);
  const readings: StoredReading[] = [];
  let previous = series.lastReading();
  let standing = series.needsJudging ? undefined : series.standing;
  for (const each of values) {
    const { value, pending } = each;
    // After a minor step back of the clock, the readings keep their order.
    const time = Math.max(timeOf(pending.stamp), (previous?.time ?? Number.NEGATIVE_INFINITY) + 1);
    const reading: StoredReading = { time, value, source: "polled" };
    if (previous) noteGap(store, previous, reading, each);
    const isGoodFirst = !previous && pending.isAnnounced && !series.needsJudging && !standing;
    standing = isGoodFirst ? firstStanding(reading) : standing && standingAfter(standing, reading, limits);
    readings.push(reading);
    previous = reading;
  }
  series.append(readings, standing);
  const lastAnnounced = readings[values.findLastIndex(({ pending }) => pending.isAnnounced)];
  if (lastAnnounced) series.noteAnnounced(lastAnnounced.time);
}

/** Appends a batch to its registers. Call it in a transaction. */
export function writeReadings(store: HistoryStore, batch: readonly PendingReadings[]): void {
  for (const [serial, ofMeter] of Map.groupBy(batch, (pending) => pending.serial)) {
    const values = ofMeter.flatMap((pending) => pending.values.map((value) => ({ ...value, pending })));
    for (const ofSeries of Map.groupBy(values, seriesName).values()) {
      const { key, unit } = ofSeries[0] as PendingValue;
      writeSeries(store, store.seriesFor(serial, key, unit), ofSeries);
    }
  }
  store.days.note(batch.map(({ stamp }) => ({ time: timeOf(stamp) })));
}
