import { Line } from "../../bus/line";
import { BusQueue, type Priority } from "../../bus/queue";
import type { RetryPolicy } from "../../bus/retry-policy";
import type { TransportSource } from "../../bus/transport";
import { hasCode } from "../../core/errors";
import type { Log } from "../../core/log";
import type { Timers } from "../../core/timers";
import { MbusLink } from "./link";
import { MbusSession, type MbusTarget } from "./session";
import type { MbusSettings } from "./settings";

/** The master of one M-Bus, wired or infrared. */
export class MbusMaster {
  readonly line: Line;
  readonly link: MbusLink;
  readonly queue = new BusQueue();

  constructor(
    source: TransportSource,
    public settings: MbusSettings,
    timers: Timers,
    log: Log,
  ) {
    this.line = new Line(source, { baudRate: settings.baudRate, parity: "even" }, timers, log);
    this.link = new MbusLink(this.line, () => this.settings);
  }

  /** Runs `talk` with the bus to itself, and again if the meter does not respond to the session's opening. */
  async transact<Result>(
    target: MbusTarget,
    retries: RetryPolicy,
    priority: Priority,
    talk: (session: MbusSession) => Promise<Result>,
  ): Promise<Result> {
    const { timers } = this.line;
    const retryUntil = timers.now() + (priority === "foreground" ? this.settings.minRetryPeriodMs : 0);
    const attempt = (useLongTimeout: boolean) =>
      talk(new MbusSession(this.link, this.queue, target, retries, useLongTimeout));
    // A meter that is selected by its secondary address keeps the bus to the end of its readout, so it needs no lock.
    const addressee = typeof target.address === "number" ? target.address : undefined;
    for (;;) {
      try {
        return await retries.runWithRetries(this.queue, priority, attempt, addressee);
      } catch (error) {
        if (!hasCode(error, "silent") || timers.now() >= retryUntil) throw error;
      }
    }
  }
}
