import { DAY_MS, formatLocalTime, type LocalTime, utcFields } from "../core/calendar";
import { G13Error } from "../core/errors";
import { RELEASED_AT } from "../core/version";
import type { Store } from "../store/store";
import type { Host } from "./host";

const KEY = "clock-offset-ms";

/** The gateway's time. Where it may not set the system's clock, it keeps its own distance from it. */
export class GatewayClock {
  private offsetMs: number | undefined;

  constructor(
    private readonly store: Store,
    private readonly host: Host,
    private readonly systemClock: () => number,
  ) {
    this.offsetMs = host.setClock ? 0 : store.settings.get(KEY);
  }

  /** Milliseconds since 1970. */
  now(): number {
    return this.systemClock() + (this.offsetMs ?? 0);
  }

  /** A clock from before this program was built has been set by nobody. */
  get isSet(): boolean {
    return Boolean(this.offsetMs) || this.systemClock() > RELEASED_AT - DAY_MS;
  }

  /** `time` is in this machine's time zone. */
  async set(time: LocalTime): Promise<void> {
    const { year, month, day, hour, minute, second } = utcFields(time);
    const date = new Date(year, month - 1, day, hour, minute, second);
    if (date.getHours() !== hour)
      throw new G13Error("invalid", `datetime ${formatLocalTime(time)} is skipped when summer time begins`);
    await this.host.setClock?.(date.getTime());
    const offsetMs = this.host.setClock ? 0 : date.getTime() - this.systemClock();
    this.store.settings.set(KEY, offsetMs);
    this.offsetMs = offsetMs;
  }
}
