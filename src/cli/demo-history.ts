// The demo's past. No meter stores 14 months of all its registers, so they are written straight into the history.

import { approximate, type Decimal, subtract } from "../core/decimal";
import { yieldIfSliceIsOver } from "../core/long-jobs";
import type { Gateway } from "../gateway";
import { valuesOfKind } from "../history/polled";
import type { LiveMeter } from "../meters/live-meter";
import { DAY_SECONDS, HOUR_SECONDS, SLOT_SECONDS, type StoredReading, slotStart, toSeconds } from "../model/history";
import type { Sample } from "../model/sample";
import { INSTALLED_AT, type Load } from "../sim/wave";
import { dayAt, monthOf, spanOf } from "../site/days";

const MONTHS = 14;
/** The last days have a reading in each quarter hour, and those before in each hour. */
const FINE_SECONDS = 2 * DAY_SECONDS;

function timesBefore(end: number): number[] {
  const times: number[] = [];
  const start = spanOf(monthOf(dayAt(end), -MONTHS)).from;
  for (let time = start; time < slotStart(end); time += time < end - FINE_SECONDS ? HOUR_SECONDS : SLOT_SECONDS)
    times.push(time);
  return times;
}

/**
 * A register's readings at `times`. Each register has always counted the same share of its meter's load, so it leads up
 * to what it shows in `sample`.
 */
function readingsOf(value: Decimal, sample: Sample, times: readonly number[], load: Load): StoredReading[] {
  const whole = load.integral(INSTALLED_AT, sample.epochMs);
  const steps = approximate({ digits: value.digits, exponent: 0 });
  return times.map((time) => {
    const since = Math.round((steps * load.integral(1000 * time, sample.epochMs)) / whole);
    return { time, value: subtract(value, { digits: since, exponent: value.exponent }), source: "polled" };
  });
}

/** Gives each of a meter's registers a past that ends at its first sample. */
export async function writeDemoHistory(
  { recorder, history }: Gateway,
  meter: LiveMeter,
  sample: Sample,
  load: Load,
): Promise<void> {
  const times = timesBefore(toSeconds(sample.epochMs));
  recorder.flush();
  for (const { key, unit, value } of valuesOfKind(sample, "counter")) {
    // A register that has never counted needs only its first reading.
    const readings = readingsOf(value, sample, value.digits === 0 ? times.slice(0, 1) : times, load);
    const { store } = recorder;
    store.atomically(() => store.seriesFor(meter.serial, key, unit).insert(readings));
    await yieldIfSliceIsOver();
  }
  recorder.store.atomically(() => recorder.store.days.note(times.map((time) => ({ time }))));
  await history.review.soon([meter.serial]);
}
