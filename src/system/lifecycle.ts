import { hasCode } from "../core/errors";
import type { Log } from "../core/log";
import { Mutex } from "../core/mutex";
import type { Timers } from "../core/timers";

const RETRY_MS = 10_000;

interface LifecycleDeps<Services> {
  start(): Promise<Services>;
  /** Told of a failed start. Where it is given, the start is tried again, and the program stays up for its buttons. */
  cannotStart?(): void;
  timers: Timers;
  log: Log;
}

/** Starts, restarts and stops the gateway's services, one step at a time. */
export class Lifecycle<Services extends { stop(): Promise<void> }> {
  /** Undefined while they are down. */
  services: Services | undefined;
  private readonly mutex = new Mutex();
  private readonly firstStart = Promise.withResolvers<Services>();
  private readonly failure = Promise.withResolvers<never>();
  private readonly stopping = new AbortController();
  private lastComplaint = "";
  private cancelRetry = () => {};

  constructor(private readonly deps: LifecycleDeps<Services>) {}

  /** Rejects when the services are down for good. */
  get failed(): Promise<never> {
    return this.failure.promise;
  }

  start(): Promise<Services> {
    void this.restart();
    return Promise.race([this.firstStart.promise, this.failed]);
  }

  /** `whileDown` is told if the program is asked to end meanwhile. The services come up again even if it fails. */
  restart(whileDown?: (stopping: AbortSignal) => Promise<void> | void): Promise<void> {
    return this.mutex.run(async () => {
      if (this.stopping.signal.aborted) return;
      await this.bringDown();
      try {
        await whileDown?.(this.stopping.signal);
      } finally {
        if (!this.stopping.signal.aborted) await this.bringUp();
      }
    });
  }

  stop(): Promise<void> {
    this.stopping.abort();
    return this.mutex.run(() => this.bringDown());
  }

  private async bringDown(): Promise<void> {
    const { services } = this;
    this.cancelRetry();
    this.services = undefined;
    await services?.stop();
  }

  private async bringUp(): Promise<void> {
    const { start, cannotStart, timers, log } = this.deps;
    try {
      this.services = await start();
      this.lastComplaint = "";
      this.firstStart.resolve(this.services);
    } catch (error) {
      if (!cannotStart || !hasCode(error, "storage", "port")) return this.failure.reject(error);
      if (error.message !== this.lastComplaint) log.error(`${error.message}; trying again every ${RETRY_MS / 1000} s`);
      this.lastComplaint = error.message;
      cannotStart();
      this.cancelRetry = timers.after(RETRY_MS, () => void (this.services || this.restart()));
    }
  }
}
