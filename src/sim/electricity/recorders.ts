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
export type Source = (id: QuantityId) => number;

const PERIODS_KEPT = 200;

export function isCounter(id: QuantityId): boolean {
  return /ENERGY|CUMULATION/.test(id);
}

function append<Row>(rows: Row[], row: Row, capacity: number): void {
  if (rows.push(row) > capacity) rows.shift();
}

class Average {
  private sum = 0;
  ms = 0;

  add(value: number, ms: number): void {
    this.sum += value * ms;
    this.ms += ms;
  }

  /** And starts anew. */
  take(): number {
    const mean = this.sum / this.ms;
    this.sum = this.ms = 0;
    return mean;
  }
}

export class LoadRecorder {
  rows: { time: LocalTime; status: number; value: number }[] = [];
  clockWasSet = false;
  private average = new Average();

  constructor(
    public quantity: QuantityId | undefined,
    /** Seconds. */
    public interval: number,
    public capacity: number,
  ) {}

  clear(): void {
    this.rows = [];
    this.average = new Average();
  }

  /** Counters are stored as they stand, all else as the interval's mean. */
  record(source: Source, time: LocalTime, elapsedMs: number): void {
    if (!this.quantity) return;
    const intervalMs = 1000 * this.interval;
    this.average.add(isCounter(this.quantity) ? 0 : source(this.quantity), elapsedMs);
    if (time % intervalMs !== 0) return;
    const length = this.average.ms < intervalMs ? LoadStatus.short : this.average.ms > intervalMs ? LoadStatus.long : 0;
    const status = LoadStatus.present | length | (this.clockWasSet ? LoadStatus.clockChanged : 0);
    const mean = this.average.take();
    append(this.rows, { time, status, value: isCounter(this.quantity) ? source(this.quantity) : mean }, this.capacity);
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

  record(source: Source, time: LocalTime): void {
    if (endsPeriod(time, this.settings))
      append(this.rows, { time, values: this.settings.quantities.map(source) }, PERIODS_KEPT);
  }
}

export interface Peak {
  value: number;
  time: LocalTime;
}

class DemandChannel {
  /** Most extreme first. */
  peaks: Peak[] = [];
  private readonly average = new Average();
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

  record(source: Source, time: LocalTime, elapsedMs: number): void {
    const { interval, subinterval } = this.settings;
    const value = source(this.id);
    const isRate = demandUnit(quantity(this.id)) !== quantity(this.id).unit;
    if (!isRate) this.average.add(value, elapsedMs);
    else if (this.lastCount !== undefined)
      this.average.add((Math.max(0, value - this.lastCount) * HOUR_MS) / elapsedMs, elapsedMs);
    this.lastCount = value;
    if (time % (1000 * subinterval) !== 0 || this.average.ms === 0) return;
    const count = interval / subinterval;
    append(this.subintervals, this.average.take(), count);
    if (this.subintervals.length < count || (!(this.code & DemandCode.sliding) && time % (1000 * interval) !== 0))
      return;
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

  record(source: Source, time: LocalTime, elapsedMs: number): void {
    for (const channel of this.channels) channel.record(source, time, elapsedMs);
    if (!endsPeriod(time, this.settings)) return;
    append(this.rows, { time, peaks: this.channels.map(({ peak }) => peak) }, PERIODS_KEPT);
    for (const channel of this.channels) channel.peaks = [];
  }
}
