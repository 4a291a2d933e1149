import { isSameSeries, type KeptValue, valuesOfKind } from "../../history/polled";
import type { Recorder } from "../../history/recorder";
import type { LiveMeter } from "../../meters/live-meter";
import type { Sample } from "../../model/sample";

/**
 * The totals that Home Assistant books consumption from. Of a sensor in its class `total` it books every change, a fall
 * too. Of one in `total_increasing` it books every rise, and takes a large fall for a new start from zero. Either would
 * book a wrong reading, so it gets totals that move only by what the history counts.
 */
export class RunningTotals {
  private readonly lastByMeter = new WeakMap<LiveMeter, KeptValue[]>();

  constructor(private readonly recorder: Recorder) {}

  /** The totals of a sample's registers. One whose value is in doubt stands still, and is absent if it has none yet. */
  of(meter: LiveMeter, sample: Sample): KeptValue[] {
    const fresh = this.recorder.totalsOf(meter.serial, sample);
    const standing = this.lastByMeter.get(meter)?.filter((last) => !fresh.some((total) => isSameSeries(total, last)));
    const totals = fresh.concat(standing ?? []);
    this.lastByMeter.set(meter, totals);
    return valuesOfKind(sample, "counter")
      .map((register) => totals.find((total) => isSameSeries(total, register)))
      .filter((total) => total !== undefined);
  }
}
