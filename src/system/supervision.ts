import type { Timers } from "../core/timers";

const REPORT_EVERY_MS = 2000;
/** The services may be down this long without being stuck. An update's trial takes up to three minutes. */
const MAX_DOWN_MS = 5 * 60_000;

/** `waiting` means that the start has failed, and that the program stays up for its reset button. */
export type Condition = "healthy" | "unhealthy" | "down" | "waiting";

/**
 * Tells systemd that the program is ready, and then that it is alive for as long as a restart would do no good. `notify`
 * takes the messages of sd_notify(3).
 */
export class Supervision {
  private isReady = false;
  private lastUpAt: number;
  private cancelNext = () => {};

  constructor(
    private readonly condition: () => Condition,
    private readonly notify: (message: string) => void,
    private readonly timers: Timers,
  ) {
    this.lastUpAt = timers.now();
  }

  /** Reports now, and from then on by itself. */
  report(): void {
    const { timers, notify } = this;
    const condition = this.condition();
    if (condition !== "down") this.lastUpAt = timers.now();
    if (condition !== "down" && !this.isReady) {
      this.isReady = true;
      notify("READY=1");
    }
    if (condition !== "unhealthy" && timers.now() - this.lastUpAt < MAX_DOWN_MS) notify("WATCHDOG=1");
    this.cancelNext();
    this.cancelNext = timers.after(REPORT_EVERY_MS, () => this.report());
  }

  stop(): void {
    this.cancelNext();
    this.notify("STOPPING=1");
  }
}
