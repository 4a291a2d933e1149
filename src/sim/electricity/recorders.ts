// What a gold or platinum meter stores as its clock runs.
import type { LocalTime } from "../../core/calendar";
import { demandUnit, type QuantityId, quantity } from "../../model/catalogue/quantities";
import {
  DemandCode,
  type DemandSettings,
  LoadStatus,
  type PreviousValuesSettings,
} from "../../model/catalogue/settings";
import { HOUR_MS } from "../wave";
import { endsPeriod } from "./clock";

/** The meter's present value of a quantity, unrounded. */
export type ValueSource = (id: QuantityId) => number;

const MAX_PERIODS = 200;

export function isCounter(id: QuantityId): boolean {
  return /ENERGY|CUMULATION/.test(id);
}

function appendBounded<Row>(rows: Row[], row: Row, capacity: number): void {
  rows.push(row);
  if (rows.length > capacity) rows.shift();
}

class TimeWeightedMean {
  private sum = 0;
  ms = 0;

  add(value: number, ms: number): void {
    this.sum += value * ms;
    this.ms += ms;
  }

  /** Returns the mean so far, and starts a new one. */
  take(): number {
    const mean = this.sum / this.ms;
    this.sum = 0;
    this.ms = 0;
    return mean;
  }
}

/** The status bit for a load profile entry whose interval was too short or too long, or else 0. */
function lengthStatus(elapsedMs: number, intervalMs: number): number {
  if (elapsedMs < intervalMs) return LoadStatus.short;
  return elapsedMs > intervalMs ? LoadStatus.long : 0;
}

export type LoadSettings = Pick<LoadRecorder, "quantity" | "interval" | "capacity">;

/** One channel of the load profile. */
export class LoadRecorder {
  rows: { time: LocalTime; status: number; value: number }[] = [];
  clockWasSet = false;
  private average = new TimeWeightedMean();

  constructor(
    public quantity: QuantityId | undefined,
    /** The seconds between two entries. */
    public interval: number,
    public capacity: number,
  ) {}

  /** Changes the channel's settings, which erases its entries. */
  configure(changes: Partial<LoadSettings>): void {
    Object.assign(this, changes);
    this.clear();
  }

  clear(): void {
    this.rows = [];
    this.average = new TimeWeightedMean();
  }

  /** Counters are stored as they stand, all else as the interval's mean. */
  record(source: ValueSource, time: LocalTime, elapsedMs: number): void {
    if (!this.quantity) return;
    const intervalMs = 1000 * this.interval;
    this.average.add(isCounter(this.quantity) ? 0 : source(this.quantity), elapsedMs);
    if (time % intervalMs !== 0) return;
    const clockStatus = this.clockWasSet ? LoadStatus.clockChanged : 0;
    const status = LoadStatus.present | lengthStatus(this.average.ms, intervalMs) | clockStatus;
    const mean = this.average.take();
    const value = isCounter(this.quantity) ? source(this.quantity) : mean;
    appendBounded(this.rows, { time, status, value }, this.capacity);
    this.clockWasSet = false;
  }
}

export class PreviousValuesRecorder {
  rows: { time: LocalTime; values: number[] }[] = [];

  constructor(public settings: PreviousValuesSettings) {}

  configure(changes: Partial<PreviousValuesSettings>): void {
    this.settings = { ...this.settings, ...changes };
    this.rows = [];
  }

  record(source: ValueSource, time: LocalTime): void {
    if (endsPeriod(time, this.settings))
      appendBounded(this.rows, { time, values: this.settings.quantities.map(source) }, MAX_PERIODS);
  }
}

export interface Peak {
  value: number;
  time: LocalTime;
}

class DemandChannel {
  /** The three peaks of the running period, the most extreme first. */
  peaks: Peak[] = [];
  private readonly average = new TimeWeightedMean();
  private readonly subintervals: number[] = [];
  private lastCount: number | undefined;

  constructor(
    private readonly id: QuantityId,
    private readonly code: number,
    private readonly settings: DemandSettings,
  ) {}

  get peak(): Peak | undefined {
    return this.peaks[(this.code & DemandCode.level) - 1];
  }

  record(source: ValueSource, time: LocalTime, elapsedMs: number): void {
    const { interval, subinterval } = this.settings;
    const value = source(this.id);
    const isRate = demandUnit(quantity(this.id)) !== quantity(this.id).unit;
    if (!isRate) this.average.add(value, elapsedMs);
    else if (this.lastCount !== undefined)
      this.average.add((Math.max(0, value - this.lastCount) * HOUR_MS) / elapsedMs, elapsedMs);
    this.lastCount = value;
    if (time % (1000 * subinterval) !== 0 || this.average.ms === 0) return;
    const count = interval / subinterval;
    appendBounded(this.subintervals, this.average.take(), count);
    const endsInterval = this.code & DemandCode.sliding || time % (1000 * interval) === 0;
    if (this.subintervals.length < count || !endsInterval) return;
    const sign = this.code & DemandCode.maximum ? -1 : 1;
    const mean = this.subintervals.reduce((sum, each) => sum + each) / count;
    this.peaks = [...this.peaks, { value: mean, time }]
      .sort((left, right) => sign * (left.value - right.value))
      .slice(0, 3);
  }
}

export class DemandRecorder {
  private rows: { time: LocalTime; peaks: (Peak | undefined)[] }[] = [];
  private channels: DemandChannel[] = [];

  constructor(public settings: DemandSettings) {
    this.configure(settings);
  }

  configure(settings: DemandSettings): void {
    this.settings = settings;
    this.rows = [];
    this.channels = settings.channels.map((channel) => new DemandChannel(channel.quantity, channel.code, settings));
  }

  /** The finished periods and then the running one. */
  rowsUntil(now: LocalTime) {
    return [...this.rows, { time: now - (now % 1000), peaks: this.channels.map(({ peak }) => peak) }];
  }

  record(source: ValueSource, time: LocalTime, elapsedMs: number): void {
    for (const channel of this.channels) channel.record(source, time, elapsedMs);
    if (!endsPeriod(time, this.settings)) return;
    appendBounded(this.rows, { time, peaks: this.channels.map(({ peak }) => peak) }, MAX_PERIODS);
    for (const channel of this.channels) channel.peaks = [];
  }
}
