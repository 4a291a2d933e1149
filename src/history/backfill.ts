import type { LocalTime } from "../core/calendar";
import { isBelow } from "../core/decimal";
import { G13Error, hasCode } from "../core/errors";
import type { LiveMeter } from "../meters/live-meter";
import { LoadStatus } from "../model/catalogue/settings";
import { CHANNELS } from "../model/channels";
import { DAY_SECONDS, SLOT_SECONDS, type StoredReading, slotOf } from "../model/history";
import type { Span } from "../model/meter-logs";
import type { Gap } from "../store/history/gaps";
import type { Recorder } from "./recorder";
import type { Register } from "./register";
import type { Review } from "./review";
import type { Timeline } from "./time/timeline";

const SLOT_MS = 1000 * SLOT_SECONDS;
/** How far a meter's clock may be off, apart from whole quarter hours such as those of another time zone. */
const CLOCK_TOLERANCE_MS = 120_000;
/** The status bits that make a load profile entry unfit for the history. */
const UNTRUSTED_STATUS = LoadStatus.bad | LoadStatus.clockChanged;
const READINGS_PER_TRANSACTION = 2000;
/** Maximum length of a gap that is filled. No load profile reaches further back. */
const MAX_GAP_SLOTS = (420 * DAY_SECONDS) / SLOT_SECONDS;

export interface BackfillDeps {
  recorder: Recorder;
  review: Review;
  timeline: Timeline;
}

/** How far the gateway's time zone is ahead of UTC at a moment. */
const zoneOffsetMs = (epochMs: number) => -60_000 * new Date(epochMs).getTimezoneOffset();

/**
 * The slots of a gap, by the meter's local time. A time that occurs twice, when summer time ends, maps to undefined.
 */
async function slotsByMeterTime(
  meter: LiveMeter,
  { after, before }: Gap,
  now: () => number,
): Promise<Map<LocalTime, number | undefined>> {
  const clock = await meter.detail("clock", 0);
  const { time, summerTime } = clock.value;
  const aheadMs = (time ?? Number.NaN) - now();
  const offsetMs = Math.round(aheadMs / SLOT_MS) * SLOT_MS;
  const isClockUsable = Math.abs(aheadMs - offsetMs) <= CLOCK_TOLERANCE_MS;
  if (!isClockUsable) throw new G13Error("meter-error", `${meter.serial}: its clock is more than two minutes off`);
  const slots = new Map<LocalTime, number | undefined>();
  for (let slot = Math.max(after, before - MAX_GAP_SLOTS) + 1; slot < before; slot++) {
    const shiftMs = zoneOffsetMs(slot * SLOT_MS) - zoneOffsetMs(now());
    // Across a change of summer time, it must be known whether the meter follows it.
    if (shiftMs !== 0 && !summerTime) continue;
    const local = slot * SLOT_MS + offsetMs + (summerTime?.enabled ? shiftMs : 0);
    slots.set(local, slots.has(local) ? undefined : slot);
  }
  return slots;
}

/** True if a reading lies between its neighbours. Otherwise it has the wrong time, or is from before a reset. */
function fitsBetween(earlier: StoredReading | undefined, reading: StoredReading, later: StoredReading | undefined) {
  if (!later || slotOf(later.time) === slotOf(reading.time) || isBelow(later.value, reading.value)) return false;
  if (!earlier) return true;
  // Between two equal readings there is nothing to add.
  const hasRisen = isBelow(earlier.value, later.value);
  return hasRisen && !isBelow(reading.value, earlier.value);
}

/** Those of `readings` that fit between the register's good ones, and each other. */
function fitting(register: Register, readings: readonly StoredReading[]): StoredReading[] {
  const kept: StoredReading[] = [];
  for (const reading of readings.toSorted((left, right) => left.time - right.time)) {
    const stored = register.goodUpTo(reading.time);
    const lastKept = kept.at(-1);
    const earlier = lastKept && (!stored || lastKept.time > stored.time) ? lastKept : stored;
    const isTaken =
      register.series.readings.from(reading.time)?.time === reading.time || lastKept?.time === reading.time;
    if (!isTaken && fitsBetween(earlier, reading, register.goodFrom(reading.time))) kept.push(reading);
  }
  return kept;
}

/** Returns the times of the readings that were added. */
function addFitting(
  { recorder, review }: BackfillDeps,
  seriesId: number,
  readings: readonly StoredReading[],
): number[] {
  const { store } = recorder;
  const series = store.seriesWithId(seriesId);
  const kept = series ? fitting(review.register(series), readings) : [];
  if (kept.length === 0) return [];
  store.atomically(() => {
    series?.insert(kept);
    store.days.note(kept);
  });
  return kept.map(({ time }) => time);
}

/** One channel of a meter's load profile, or undefined if the meter does not have it. */
async function readLoadProfile(meter: LiveMeter, channel: number, span: Span) {
  try {
    return await meter.series((logs) => logs.loadProfile(channel, span));
  } catch (error) {
    if (hasCode(error, "unsupported")) return undefined;
    throw error;
  }
}

/** Fills a gap from the meter's own load profiles, and passes on what it has added, also if it then fails. */
export async function backfill(meter: LiveMeter, gap: Gap, deps: BackfillDeps, signal: AbortSignal): Promise<void> {
  const addedTimes = new Set<number>();
  try {
    for await (const times of fillChannels(meter, gap, deps, signal)) {
      for (const time of times) addedTimes.add(time);
    }
  } finally {
    if (!signal.aborted) deps.review.noteGood(meter.serial, addedTimes);
  }
}

/** Yields the times of the readings that each transaction adds. */
async function* fillChannels(meter: LiveMeter, gap: Gap, deps: BackfillDeps, signal: AbortSignal) {
  const slots = await slotsByMeterTime(meter, gap, () => 1000 * deps.timeline.now());
  const times = [...slots.keys()].sort((left, right) => left - right);
  if (times.length === 0) return;
  const span = { from: times[0] ?? 0, to: times.at(-1) ?? 0, signal };
  const channelCount = await meter.loadChannelCount();
  for (let profileChannel = 1; profileChannel <= channelCount; profileChannel++) {
    const profile = await readLoadProfile(meter, profileChannel, span);
    if (!profile || profile.quantities.length === 0) continue;
    const counter = CHANNELS.find(({ kind, quantity }) => kind === "counter" && quantity === profile.quantities[0]);
    const series = deps.recorder.store.series(meter.serial).find(({ key }) => key === counter?.key);
    const hasNeverCounted = series?.lastReading()?.value.digits === 0;
    if (!series || hasNeverCounted) continue;

    const add = (readings: StoredReading[]) => {
      // A step of the clock that has not been written yet may change the times, and then abandons this.
      deps.recorder.flush();
      signal.throwIfAborted();
      return addFitting(deps, series.id, readings);
    };
    const batch: StoredReading[] = [];
    for await (const { time, status, value } of profile.rows) {
      const slot = slots.get(time);
      if (slot === undefined || !value || status & UNTRUSTED_STATUS) continue;
      batch.push({ time: slot * SLOT_SECONDS, value, source: "load profile" });
      if (batch.length >= READINGS_PER_TRANSACTION) yield add(batch.splice(0));
    }
    yield add(batch);
  }
}
