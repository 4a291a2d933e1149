import { DAY_MS, formatLocalTime, type LocalTime, utcFields } from "../core/calendar";
import { G13Error } from "../core/errors";
import { RELEASED_AT } from "../core/version";
import type { Store } from "../store/store";
import type { Host } from "./host";

const OFFSET_KEY = "clock-offset-ms";

/** The gateway's time. Where the gateway may not set the system clock, it stores an offset from it. */
export class GatewayClock {
  private offsetMs: number | undefined;

  constructor(
    private readonly store: Store,
    private readonly host: Host,
    private readonly systemClock: () => number,
  ) {
    this.offsetMs = host.setClock ? 0 : store.settings.get(OFFSET_KEY);
  }

  /** Milliseconds since 1970. */
  now(): number {
    return this.systemClock() + (this.offsetMs ?? 0);
  }

  /** False while the clock shows a time from before this program was built, and nobody has set it. */
  get isSet(): boolean {
    return Boolean(this.offsetMs) || this.systemClock() > RELEASED_AT - DAY_MS;
  }

  /** Sets the clock to `time`, which is in this machine's time zone. */
  async set(time: LocalTime): Promise<void> {
    const { year, month, day, hour, minute, second } = utcFields(time);
    const date = new Date(year, month - 1, day, hour, minute, second);
    if (date.getHours() !== hour)
      throw new G13Error("invalid", `datetime ${formatLocalTime(time)} is skipped when summer time begins`);
    await this.host.setClock?.(date.getTime());
    const offsetMs = this.host.setClock ? 0 : date.getTime() - this.systemClock();
    this.store.settings.set(OFFSET_KEY, offsetMs);
    this.offsetMs = offsetMs;
  }
}
