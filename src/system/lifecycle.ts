import { G13Error, hasCode, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import { Mutex } from "../core/mutex";
import type { Timers } from "../core/timers";

const RETRY_MS = 10_000;
/** Maximum time for the services to stop. Past it, they count as stuck. */
const MAX_STOP_MS = 60_000;

interface LifecycleDeps<Services> {
  start(): Promise<Services>;
  /** Called after a failed start. Where it is given, the start is retried, and the program stays up for its buttons. */
  cannotStart?(): void;
  timers: Timers;
  log: Log;
}

/** Starts, restarts and stops the gateway's services, one step at a time. */
export class Lifecycle<Services extends { stop(): Promise<void> }> {
  /** The running services, or undefined while they are down. */
  services: Services | undefined;
  private readonly mutex = new Mutex();
  private readonly firstStart = Promise.withResolvers<Services>();
  private readonly failure = Promise.withResolvers<never>();
  private readonly stopping = new AbortController();
  private lastStartError = "";
  private cancelRetry = () => {};

  constructor(private readonly deps: LifecycleDeps<Services>) {}

  /** Rejects when the services are down for good. The program must then exit, for its service manager to start it. */
  get failed(): Promise<never> {
    return this.failure.promise;
  }

  /** True from a failed start until the next one that succeeds. */
  get hasFailedToStart(): boolean {
    return this.lastStartError !== "";
  }

  start(): Promise<Services> {
    void this.restart();
    return Promise.race([this.firstStart.promise, this.failed]);
  }

  /**
   * Stops the services, runs `whileDown`, and starts them again even if that throws. Its signal aborts if the program
   * is asked to end meanwhile.
   */
  restart(whileDown?: (stopping: AbortSignal) => Promise<void> | void): Promise<void> {
    return this.mutex.run(async () => {
      if (this.stopping.signal.aborted) return;
      try {
        await this.bringDown();
      } catch (error) {
        // Services that are half stopped may still poll and hold their ports, so only a new process is safe.
        return this.giveUp(new G13Error("cancelled", `exiting, since the services did not stop: ${messageOf(error)}`));
      }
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

  private giveUp(error: unknown): void {
    this.stopping.abort();
    this.failure.reject(error);
  }

  private async bringDown(): Promise<void> {
    const { services } = this;
    this.cancelRetry();
    this.services = undefined;
    if (!services) return;
    const timeout = Promise.withResolvers<never>();
    const cancelTimeout = this.deps.timers.after(MAX_STOP_MS, () =>
      timeout.reject(new G13Error("cancelled", `stopping took more than ${MAX_STOP_MS / 1000} s`)),
    );
    try {
      await Promise.race([services.stop(), timeout.promise]);
    } finally {
      cancelTimeout();
    }
  }

  private async bringUp(): Promise<void> {
    const { start, cannotStart, timers, log } = this.deps;
    try {
      this.services = await start();
      this.lastStartError = "";
      this.firstStart.resolve(this.services);
    } catch (error) {
      if (!cannotStart || !hasCode(error, "storage", "port")) return this.giveUp(error);
      if (error.message !== this.lastStartError) log.error(`${error.message}; trying again every ${RETRY_MS / 1000} s`);
      this.lastStartError = error.message;
      this.cancelRetry = timers.after(RETRY_MS, () => {
        if (!this.services) void this.restart();
      });
      cannotStart();
    }
  }
}
