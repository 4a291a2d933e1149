import { DAY_MS, epochMsOf, formatLocalTime, type LocalTime, utcFields } from "../core/calendar";
import { Emitter } from "../core/emitter";
import { G13Error } from "../core/errors";
import type { Log } from "../core/log";
import type { Timers } from "../core/timers";
import { RELEASED_AT } from "../core/version";
import type { ClockTrust } from "../model/history";
import type { Store } from "../store/store";
import type { Host } from "./host";

const OFFSET_KEY = "clock-offset-ms";
/** A clock that shows an earlier time has not been set. */
const EARLIEST_MS = RELEASED_AT - DAY_MS;
/** Two clocks that differ by no more than this show the same time. */
const TOLERANCE_MS = 60_000;

interface ClockDeps {
  store: Store;
  host: Host;
  /** Milliseconds since 1970. */
  systemClock: () => number;
  timers: Timers;
  log: Log;
}

/** The moment that a time in the gateway's zone means. It refuses one that the zone skips. */
export function momentOfLocalTime(time: LocalTime): number {
  const epochMs = epochMsOf(time);
  if (new Date(epochMs).getHours() !== utcFields(time).hour)
    throw new G13Error("invalid", `datetime ${formatLocalTime(time)} is skipped when summer time begins`);
  return epochMs;
}

/** The gateway's time. Where the gateway may not set the system clock, it stores an offset from it. */
export class GatewayClock {
  /** Emits after a person has set the clock, with how far that moved it. */
  readonly settings: Emitter<{ stepMs: number }>;
  private offsetMs: number | undefined;
  /** This clock less the monotonic one, when a person last set it since the start. */
  private setAheadMs: number | undefined;

  constructor(private readonly deps: ClockDeps) {
    this.settings = new Emitter("a setting of the clock", deps.log);
    this.offsetMs = deps.host.setClock ? 0 : deps.store.settings.get(OFFSET_KEY);
  }

  /** Milliseconds since 1970. */
  now(): number {
    return this.deps.systemClock() + (this.offsetMs ?? 0);
  }

  /** False while the clock shows a time from before this program was built, and nobody has set it. */
  get isSet(): boolean {
    return Boolean(this.offsetMs) || this.deps.systemClock() > EARLIEST_MS;
  }

  get trust(): ClockTrust {
    if (this.now() < EARLIEST_MS) return "unset";
    const isAsSet = Math.abs(this.aheadMs() - (this.setAheadMs ?? Number.NaN)) <= TOLERANCE_MS;
    // What the kernel says of the system clock does not hold for a time that is offset from it.
    const isSystemTime = Math.abs(this.offsetMs ?? 0) <= TOLERANCE_MS;
    return isAsSet || (isSystemTime && this.deps.host.isClockSynchronised?.()) ? "known" : "believed";
  }

  get bootId(): string | undefined {
    return this.deps.host.bootId?.();
  }

  /** True if the machine has booted since the boot `earlierId`, and nothing kept the time while it was off. */
  hasLostTimeSince(earlierId: string | undefined): boolean {
    const { bootId = earlierId } = this;
    return earlierId !== undefined && earlierId !== bootId && this.deps.host.keepsTime?.() === false;
  }

  async set(epochMs: number): Promise<void> {
    const { host, store, systemClock } = this.deps;
    const stepMs = epochMs - this.now();
    await host.setClock?.(epochMs);
    const offsetMs = host.setClock ? 0 : epochMs - systemClock();
    store.settings.set(OFFSET_KEY, offsetMs);
    this.offsetMs = offsetMs;
    this.setAheadMs = this.aheadMs();
    this.settings.emit({ stepMs });
  }

  private aheadMs(): number {
    return this.now() - this.deps.timers.now();
  }
}
