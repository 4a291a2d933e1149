import { DAY_MS, type LocalTime } from "../../core/calendar";
import type { Decimal } from "../../core/decimal";
import type { QuantityId } from "../../model/catalogue/quantities";
import { type AlarmAction, type EventLogName, LIMITS, NO_IO_PORT } from "../../model/catalogue/settings";

export interface Logged {
  time: LocalTime;
  id: number;
  seconds: number;
}

const FIRST_ALARM_EVENT = 2013;
const LOG_CAPACITY = 500;

/** Oldest first. They begin with a few mishaps of the last weeks. */
export function startingLogs(now: LocalTime): Record<EventLogName, Logged[]> {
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

function approximately({ digits, exponent }: Decimal): number {
  return Number(digits) * 10 ** exponent;
}

export class SimAlarm {
  quantity: QuantityId | undefined;
  thresholds: readonly Decimal[] = [];
  action: AlarmAction = { onDelay: 0, offDelay: 0, log: false, output: NO_IO_PORT };
  isActive = false;
  /** Since when the value has been past the threshold that would change the state. */
  private pastSince: number | undefined;
  private entry: (Logged & { since: number }) | undefined;

  constructor(readonly index: number) {}

  follow(quantity: QuantityId | undefined): void {
    this.quantity = quantity;
    this.isActive = false;
    this.pastSince = this.entry = undefined;
  }

  update(value: number, epochMs: number, time: LocalTime, log: Logged[]): void {
    const [on = 0, off = 0] = this.thresholds.map(approximately);
    const sign = on >= off ? 1 : -1;
    const isPast = this.isActive ? sign * value < sign * off : sign * value > sign * on;
    this.pastSince = isPast ? (this.pastSince ?? epochMs) : undefined;
    if (this.entry) this.entry.seconds = Math.floor((epochMs - this.entry.since) / 1000);
    const delayMs = 1000 * (this.isActive ? this.action.offDelay : this.action.onDelay);
    if (this.pastSince === undefined || epochMs - this.pastSince < delayMs) return;
    this.isActive = !this.isActive;
    this.pastSince = undefined;
    const isLogged = this.isActive && this.action.log;
    this.entry = isLogged
      ? { time: time - (time % 1000), id: FIRST_ALARM_EVENT + this.index, seconds: 0, since: epochMs }
      : undefined;
    if (this.entry && log.push(this.entry) > LOG_CAPACITY) log.shift();
  }
}

export function alarmSlots(): SimAlarm[] {
  return Array.from({ length: LIMITS.alarms }, (_, index) => new SimAlarm(index));
}
