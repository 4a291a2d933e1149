import { type Meter, type Sample, useLive, useSamples } from "../../live";
import { isElectric } from "../../ui/values";

const LIVE = [
  { id: "ACTIVE_POWER_TOTAL", key: "active_power", unit: "W" },
  { id: "ACTIVE_ENERGY_IMPORT_TOTAL", key: "active_import", unit: "kWh" },
  { id: "ACTIVE_ENERGY_EXPORT_TOTAL", key: "active_export", unit: "kWh" },
] as const;

/** Electricity meters are read live. Others often run on a battery, and so show their last poll. */
export function usePresentValues(
  inView: readonly Meter[],
): (meter: Meter) => (Sample & { isLive: boolean }) | undefined {
  const isAsked = (meter: Meter) => isElectric(meter) && !meter.only_sends;
  const readingOf = useLive(
    inView.filter(isAsked).map(({ serial }) => serial),
    LIVE.map(({ id }) => id),
  );
  const sampleOf = useSamples(inView.map(({ serial }) => serial));
  return (meter) => {
    const sample = sampleOf(meter);
    const reading = isAsked(meter) ? readingOf(meter) : undefined;
    const live = LIVE.filter(({ id }) => reading?.values?.[id]).map(({ id, key, unit }) => [
      key,
      { value: reading?.values?.[id], unit },
    ]);
    if (!reading || live.length === 0) return sample && { ...sample, isLive: false };
    return { values: { ...sample?.values, ...Object.fromEntries(live) }, takenAt: reading.takenAt, isLive: true };
  };
}
