import { messageOf } from "../core/errors";
import type { Log } from "../core/log";
import type { Timers } from "../core/timers";
import type { Ports } from "../ports/ports";
import type { Store } from "../store/store";
import type { EventLog } from "./events";
import type { Host } from "./host";
import { Nameplate } from "./nameplate";

const CHECK_EVERY_MS = 2000;
/** A bus that makes no progress for this long is stuck. No setting allows nearly so long a wait between requests. */
const STUCK_MS = 10 * 60_000;

interface WatchdogDeps {
  store: Store;
  ports: Ports;
  host: Host;
  events: EventLog;
  timers: Timers;
  log: Log;
}

/** Watches the gateway's own health, and feeds the board's watchdog only while it is good. */
export class Watchdog {
  /** Why the gateway is not healthy. */
  trouble: string | undefined;
  private cancel: (() => void) | undefined;

  constructor(private readonly deps: WatchdogDeps) {}

  start(): void {
    this.deps.events.raise("watchdogStarted");
    this.check();
  }

  stop(): void {
    if (this.cancel) this.deps.events.raise("watchdogStopped");
    this.cancel?.();
    this.cancel = undefined;
  }

  private check(): void {
    const { host, timers, log } = this.deps;
    const trouble = this.findTrouble();
    if (trouble && trouble !== this.trouble) log.error(`the gateway is not healthy: ${trouble}`);
    if (!trouble && this.trouble) log.info("the gateway is healthy again");
    this.trouble = trouble;
    if (!trouble) host.feedWatchdog?.();
    this.cancel = timers.after(CHECK_EVERY_MS, () => this.check());
  }

  /** Looks only for faults that a restart could cure, which a dead meter or an unplugged port is not. */
  private findTrouble(): string | undefined {
    try {
      Nameplate.existsIn(this.deps.store);
    } catch (error) {
      return `the database cannot be read (${messageOf(error)})`;
    }
    const stuck = this.deps.ports.all().find(({ bus }) => (bus.stalledForMs?.() ?? 0) > STUCK_MS);
    return stuck && `${stuck.port.id} has made no progress for ${STUCK_MS / 60_000} minutes`;
  }
}
