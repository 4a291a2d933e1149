import type { LocalTime } from "../core/calendar";
import { isBelow } from "../core/decimal";
import { G13Error, hasCode } from "../core/errors";
import type { LiveMeter } from "../meters/live-meter";
import { LIMITS, LoadStatus } from "../model/catalogue/settings";
import { CHANNELS } from "../model/channels";
import type { Span } from "../model/meter-logs";
import type { Gap, HistoryStore } from "../store/history/history-store";
import { type SeriesTable, SLOT_MS, SLOTS_PER_DAY, type StoredReading } from "../store/history/readings";

/** How far a meter's clock may be off, apart from whole quarter hours such as those of another time zone. */
const CLOCK_TOLERANCE_MS = 120_000;
/** The status bits that make a load profile entry unfit for the history. */
const UNTRUSTED_STATUS = LoadStatus.bad | LoadStatus.clockChanged;
const READINGS_PER_TRANSACTION = 500;
/** Maximum length of a gap that is filled. No load profile reaches further back. */
const MAX_GAP_SLOTS = 420 * SLOTS_PER_DAY;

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
function fitsInto(series: SeriesTable, reading: StoredReading): boolean {
  const [earlier] = series.upTo(reading.slot);
  const [later] = series.from(reading.slot);
  if (!later || later.slot === reading.slot || isBelow(later.value, reading.value)) return false;
  if (!earlier) return true;
  // Between two equal readings there is nothing to add.
  const hasRisen = isBelow(earlier.value, later.value);
  return hasRisen && !isBelow(reading.value, earlier.value);
}

function addFitting(store: HistoryStore, series: SeriesTable, readings: readonly StoredReading[]): void {
  store.atomically(() => {
    for (const reading of readings) {
      if (fitsInto(series, reading)) series.add(reading);
    }
  });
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

/** Fills a gap from the meter's own load profiles. */
export async function backfill(
  meter: LiveMeter,
  gap: Gap,
  store: HistoryStore,
  now: () => number,
  signal: AbortSignal,
): Promise<void> {
  const slots = await slotsByMeterTime(meter, gap, now);
  const times = [...slots.keys()].sort((left, right) => left - right);
  if (times.length === 0) return;
  const span = { from: times[0] ?? 0, to: times.at(-1) ?? 0, signal };
  for (let profileChannel = 1; profileChannel <= LIMITS.loadChannels; profileChannel++) {
    const profile = await readLoadProfile(meter, profileChannel, span);
    if (!profile) continue;
    const counter = CHANNELS.find(({ kind, quantity }) => kind === "counter" && quantity === profile.quantities[0]);
    const series = store.series(meter.serial).find(({ key }) => key === counter?.key);
    if (!series) continue;
    const [firstAfterGap] = series.from(gap.before);
    const hasNeverCounted = firstAfterGap?.value.digits === 0;
    if (hasNeverCounted) continue;

    let batch: StoredReading[] = [];
    for await (const { time, status, value } of profile.rows) {
      const slot = slots.get(time);
      if (slot === undefined || !value || status & UNTRUSTED_STATUS) continue;
      batch.push({ slot, lag: null, value });
      if (batch.length < READINGS_PER_TRANSACTION) continue;
      addFitting(store, series, batch);
      batch = [];
    }
    signal.throwIfAborted();
    addFitting(store, series, batch);
  }
}
