import { DAY_MS, type LocalTime } from "../../core/calendar";
import type { Decimal } from "../../core/decimal";
import { approximate } from "../../core/decimal";
import type { QuantityId } from "../../model/catalogue/quantities";
import { type AlarmAction, type EventLogName, LIMITS, NO_IO_PORT } from "../../model/catalogue/settings";

export interface LoggedEvent {
  time: LocalTime;
  id: number;
  /** How long the event lasted. */
  seconds: number;
}

const FIRST_ALARM_EVENT = 2013;
const LOG_CAPACITY = 500;

/** The event logs that a simulated meter begins with: a few mishaps of the last weeks, oldest first. */
export function initialEventLogs(now: LocalTime): Record<EventLogName, LoggedEvent[]> {
  const logged = (daysAgo: number, id: number, seconds: number) => ({
    time: (Math.floor(now / DAY_MS) - daysAgo + 0.375) * DAY_MS,
    id,
    seconds,
  });
  return {
    system: [logged(20, 52, 2)],
    quality: [logged(12, 1008, 14), logged(5, 1000, 95)],
    event: [logged(30, 2055, 3600), logged(12, 2055, 125)],
  };
}

export class SimAlarm {
  quantity: QuantityId | undefined;
  thresholds: readonly Decimal[] = [];
  action: AlarmAction = { onDelay: 0, offDelay: 0, log: false, output: NO_IO_PORT };
  isActive = false;
  /** Since when the value has been past the threshold that would change the state. */
  private pastSince: number | undefined;
  /** The log entry of the alarm while it is active. Its duration grows with each update. */
  private entry: (LoggedEvent & { since: number }) | undefined;

  constructor(readonly index: number) {}

  follow(quantity: QuantityId | undefined): void {
    this.quantity = quantity;
    this.isActive = false;
    this.pastSince = undefined;
    this.entry = undefined;
  }

  update(value: number, epochMs: number, time: LocalTime, log: LoggedEvent[]): void {
    const [on = 0, off = 0] = this.thresholds.map(approximate);
    const sign = on >= off ? 1 : -1;
    const isPast = this.isActive ? sign * value < sign * off : sign * value > sign * on;
    this.pastSince = isPast ? (this.pastSince ?? epochMs) : undefined;
    if (this.entry) this.entry.seconds = Math.floor((epochMs - this.entry.since) / 1000);
    const delayMs = 1000 * (this.isActive ? this.action.offDelay : this.action.onDelay);
    if (this.pastSince === undefined || epochMs - this.pastSince < delayMs) return;
    this.isActive = !this.isActive;
    this.pastSince = undefined;
    this.entry = undefined;
    if (!this.isActive || !this.action.log) return;
    this.entry = { time: time - (time % 1000), id: FIRST_ALARM_EVENT + this.index, seconds: 0, since: epochMs };
    log.push(this.entry);
    if (log.length > LOG_CAPACITY) log.shift();
  }
}

export function alarmSlots(): SimAlarm[] {
  return Array.from({ length: LIMITS.alarms }, (_, index) => new SimAlarm(index));
}
