import { add, type Decimal, divide, isBelow, multiply } from "../core/decimal";
import { type GaugeQuarter, slotOf, toSeconds } from "../model/history";
import type { Sample } from "../model/sample";
import type { HistoryStore } from "../store/history/history-store";
import { isSameSeries, seriesName, valuesOfKind } from "./polled";
import { type Stamp, timeOf } from "./time/timeline";

/** Maximum quarter hours of meters that are held in memory while database writes fail. */
const MAX_CLOSED = 5000;

/** One gauge's samples so far. */
interface Tally {
  key: string;
  unit: string;
  count: number;
  sum: Decimal;
  least: Decimal;
  most: Decimal;
}

/** One meter's gauges in one quarter hour. */
interface MeterQuarter {
  serial: string;
  /** Of its first sample. */
  stamp: Stamp;
  lastTakenAt: number;
  tallies: Tally[];
}

export type NamedQuarter = GaugeQuarter & { key: string; unit: string };

const lesser = (left: Decimal, right: Decimal) => (isBelow(right, left) ? right : left);
const greater = (left: Decimal, right: Decimal) => (isBelow(left, right) ? right : left);

function addTo(tally: Tally, value: Decimal): void {
  tally.count++;
  tally.sum = add(tally.sum, value);
  tally.least = lesser(tally.least, value);
  tally.most = greater(tally.most, value);
}

function quartersOf({ stamp, tallies }: MeterQuarter): NamedQuarter[] {
  return tallies.map(({ sum, ...rest }) => ({
    ...rest,
    time: timeOf(stamp),
    mean: divide(sum, rest.count),
  }));
}

/** Joins the parts of one quarter hour, as a restart or a step of the clock leaves them. */
export function joinedQuarters(quarters: readonly GaugeQuarter[]): GaugeQuarter[] {
  const join = (left: GaugeQuarter, right: GaugeQuarter): GaugeQuarter => {
    const count = left.count + right.count;
    const mean = divide(add(multiply(left.mean, left.count), multiply(right.mean, right.count)), count);
    return {
      time: left.time,
      count,
      least: lesser(left.least, right.least),
      mean,
      most: greater(left.most, right.most),
    };
  };
  return [...Map.groupBy(quarters, ({ time }) => slotOf(time)).values()].map((parts) => parts.reduce(join));
}

/** Gathers each gauge's least, mean and most value in each quarter hour. */
export class GaugeQuarters {
  private readonly openBySerial = new Map<string, MeterQuarter>();
  private closed: MeterQuarter[] = [];

  get hasClosed(): boolean {
    return this.closed.length > 0;
  }

  add(serial: string, stamp: Stamp, sample: Sample): void {
    const values = valuesOfKind(sample, "gauge");
    const open = this.openBySerial.get(serial);
    // A meter that rations its readouts gives the same one again.
    if (values.length === 0 || open?.lastTakenAt === sample.takenAt) return;
    const isSameQuarter =
      open?.stamp.run === stamp.run && slotOf(open.stamp.shown) === slotOf(toSeconds(sample.epochMs));
    if (!isSameQuarter) this.close(serial);
    const quarter = this.openBySerial.getOrInsertComputed(serial, () => ({
      serial,
      stamp,
      lastTakenAt: 0,
      tallies: [],
    }));
    quarter.lastTakenAt = sample.takenAt;
    for (const each of values) {
      const { key, unit, value } = each;
      const tally = quarter.tallies.find((other) => isSameSeries(other, each));
      if (tally) addTo(tally, value);
      else quarter.tallies.push({ key, unit, count: 1, sum: value, least: value, most: value });
    }
  }

  /** The quarter hour of a meter that is still being gathered. */
  open(serial: string): NamedQuarter[] {
    const quarter = this.openBySerial.get(serial);
    return quarter ? quartersOf(quarter) : [];
  }

  /** Closes the quarter hours that began before `time`, such as those of meters that have fallen silent. */
  closeBefore(time: number): void {
    for (const { serial, stamp } of [...this.openBySerial.values()]) {
      if (timeOf(stamp) < time) this.close(serial);
    }
  }

  /** Writes the closed quarter hours. Call the result after the commit. */
  write(store: HistoryStore): () => void {
    for (const [serial, ofMeter] of Map.groupBy(this.closed, (quarter) => quarter.serial)) {
      for (const quarters of Map.groupBy(ofMeter.flatMap(quartersOf), seriesName).values()) {
        const { key, unit } = quarters[0] as NamedQuarter;
        store.gaugeFor(serial, key, unit).quarters.add(quarters);
      }
    }
    const times = this.closed.map(({ stamp }) => ({ time: timeOf(stamp) }));
    store.days.note(times, { areGauges: true });
    return () => {
      this.closed = [];
    };
  }

  private close(serial: string): void {
    const quarter = this.openBySerial.get(serial);
    if (!quarter) return;
    this.openBySerial.delete(serial);
    this.closed.push(quarter);
    if (this.closed.length > MAX_CLOSED) this.closed.shift();
  }
}
