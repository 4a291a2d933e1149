import type { LocalTime } from "../core/calendar";
import { isBelow } from "../core/decimal";
import { G13Error, hasCode } from "../core/errors";
import type { LiveMeter } from "../meters/live-meter";
import { LIMITS, LoadStatus } from "../model/catalogue/settings";
import { CHANNELS } from "../model/channels";
import type { Gap, HistoryStore } from "../store/history/history-store";
import { type SeriesTable, SLOT_MS, SLOTS_PER_DAY, type StoredReading } from "../store/history/readings";

/** A meter's clock may be off by whole quarter hours, as in another zone, and by this much besides. */
const CLOCK_TOLERANCE_MS = 120_000;
const UNTRUSTED = LoadStatus.bad | LoadStatus.clockChanged;
const BATCH = 500;
/** No load profile reaches further back. */
const MAX_GAP_SLOTS = 420 * SLOTS_PER_DAY;

const zoneMs = (epochMs: number) => -60_000 * new Date(epochMs).getTimezoneOffset();

/** The meter's local time at each slot of the gap. A time that occurs twice, when summer time ends, is no use. */
async function slotsByMeterTime(
  meter: LiveMeter,
  { after, before }: Gap,
  now: () => number,
): Promise<Map<LocalTime, number | undefined>> {
  const { time, summerTime } = (await meter.detail("clock", 0)).value;
  const aheadMs = (time ?? Number.NaN) - now();
  const offsetMs = Math.round(aheadMs / SLOT_MS) * SLOT_MS;
  if (!(Math.abs(aheadMs - offsetMs) <= CLOCK_TOLERANCE_MS))
    throw new G13Error("meter-error", `${meter.serial}: its clock is more than two minutes off`);
  const slots = new Map<LocalTime, number | undefined>();
  for (let slot = Math.max(after, before - MAX_GAP_SLOTS) + 1; slot < before; slot++) {
    const shiftMs = zoneMs(slot * SLOT_MS) - zoneMs(now());
    // Across a change of summer time, it must be known whether the meter follows it.
    if (shiftMs !== 0 && !summerTime) continue;
    const local = slot * SLOT_MS + offsetMs + (summerTime?.enabled ? shiftMs : 0);
    slots.set(local, slots.has(local) ? undefined : slot);
  }
  return slots;
}

/** Only what fits between its neighbours: anything else has the wrong time, or is from before a reset. */
function addFitting(series: SeriesTable, readings: readonly StoredReading[]): void {
  for (const reading of readings) {
    const [[earlier], [later]] = [series.upTo(reading.slot), series.from(reading.slot)];
    if (!later || later.slot === reading.slot || isBelow(later.value, reading.value)) continue;
    // Between two equal readings there is nothing to add.
    if (!earlier || (!isBelow(reading.value, earlier.value) && isBelow(earlier.value, later.value)))
      series.add(reading);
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
  const span = { from: times[0] ?? 0, to: times.at(-1) ?? 0, signal };
  for (let channel = 1; channel <= LIMITS.loadChannels && times.length > 0; channel++) {
    const profile = await meter
      .series((history) => history.loadProfile(channel, span))
      .catch((error) => (hasCode(error, "unsupported") ? undefined : Promise.reject(error)));
    const { key } =
      CHANNELS.find(({ kind, quantity }) => kind === "counter" && quantity === profile?.quantities[0]) ?? {};
    const series = store.series(meter.serial).find((each) => each.key === key);
    const stoodStill = series?.from(gap.before)[0]?.value.digits === 0;
    if (!profile || !series || stoodStill) continue;
    const batch: StoredReading[] = [];
    const write = () => store.atomically(() => addFitting(series, batch.splice(0)));
    for await (const { time, status, value } of profile.rows) {
      const slot = slots.get(time);
      if (slot !== undefined && value && !(status & UNTRUSTED) && batch.push({ slot, lag: null, value }) >= BATCH)
        write();
    }
    signal.throwIfAborted();
    write();
  }
}
