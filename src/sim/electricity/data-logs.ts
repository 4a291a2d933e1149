import type { LocalTime } from "../../core/calendar";
import type { QuantityId } from "../../model/catalogue/quantities";
import { LIMITS, PERIODS } from "../../model/catalogue/settings";
import { DemandRecorder, LoadRecorder, PreviousValuesRecorder, type ValueSource } from "./recorders";

const DAILY = { period: PERIODS.indexOf("daily"), weekday: 1 };
const IMPORT = "ACTIVE_ENERGY_IMPORT_TOTAL";
const TOTALS = [
  IMPORT,
  "ACTIVE_ENERGY_EXPORT_TOTAL",
  "REACTIVE_ENERGY_IMPORT_TOTAL",
  "REACTIVE_ENERGY_EXPORT_TOTAL",
] as const;
const LOAD_QUANTITIES: readonly QuantityId[] = [
  ...TOTALS,
  "VOLTAGE_L1",
  "CURRENT_L1",
  "POWER_FACTOR_TOTAL",
  "IO_INPUT_CUMULATION_3",
];

/** A meter's load profiles, previous values and demand, set up as from the factory. */
export class DataLogs {
  readonly load: readonly LoadRecorder[];
  readonly previousValues = new PreviousValuesRecorder({
    ...DAILY,
    quantities: [...TOTALS, "ACTIVE_ENERGY_IMPORT_TAR1", "ACTIVE_ENERGY_IMPORT_TAR2"],
  });
  /** The demand log. It keeps the three highest quarter hours, the lowest, and the highest sliding one. */
  readonly demand = new DemandRecorder({
    ...DAILY,
    interval: 900,
    subinterval: 300,
    channels: [5, 6, 7, 1, 13].map((code) => ({ quantity: IMPORT, code })),
  });

  /** With `isMinuteByMinute`, load profile channel 1 records every minute and has all of the memory. */
  constructor(isMinuteByMinute: boolean) {
    this.load = LOAD_QUANTITIES.map((id, index) => {
      if (!isMinuteByMinute) return new LoadRecorder(id, 900, LIMITS.loadEntries / LIMITS.loadChannels);
      return index === 0 ? new LoadRecorder(id, 60, LIMITS.loadEntries) : new LoadRecorder(undefined, 900, 0);
    });
  }

  /** The time until the next interval of any log ends. */
  msUntilDue(time: LocalTime): number {
    const intervals = [
      this.demand.settings.subinterval,
      ...this.load.filter((channel) => channel.quantity).map((channel) => channel.interval),
    ];
    return Math.min(...intervals.map((seconds) => 1000 * seconds - (time % (1000 * seconds))));
  }

  record(source: ValueSource, time: LocalTime, elapsedMs: number): void {
    for (const channel of this.load) channel.record(source, time, elapsedMs);
    this.previousValues.record(source, time);
    this.demand.record(source, time, elapsedMs);
  }
}
