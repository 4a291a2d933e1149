import { AsyncLocalStorage } from "node:async_hooks";
import { G13Error } from "../core/errors";

/** Somebody is waiting for foreground work. Scans, status checks and retries of silent meters are background. */
export type Priority = "foreground" | "background";

const MAX_WAITING = 1000;
/** Under steady load, background work still gets every fifth turn. */
const FOREGROUND_RUN = 4;

const lowered = new AsyncLocalStorage<"background">();

/** Every turn that `work` takes on a bus is a background one. */
export function inBackground<Result>(work: () => Result): Result {
  return lowered.run("background", work);
}

/** Whom a job talks to: a bus address, or "everyone" for a broadcast or a search. */
export type Addressee = number | "everyone";

interface Waiter {
  addressee?: Addressee;
  takeTurn(): void;
}

/** Gives out turns on one bus, and keeps a meter that is in the middle of a readout from being disturbed. */
export class BusQueue {
  private readonly waiting: Record<Priority, Waiter[]> = { foreground: [], background: [] };
  /** The addresses of the jobs that have paused. */
  private readonly lockedAddresses = new Set<number>();
  private busy = false;
  private backgroundPassedOver = 0;

  get isBusy(): boolean {
    return this.busy;
  }

  /** A job with an `addressee` waits until no paused job is talking to that address. */
  async run<Result>(priority: Priority, job: () => Promise<Result>, addressee?: Addressee): Promise<Result> {
    if (this.waiting.foreground.length + this.waiting.background.length >= MAX_WAITING) {
      throw new G13Error("overloaded", `the bus already has ${MAX_WAITING} requests waiting`, { retryAfterMs: 5000 });
    }
    if (this.busy) await this.waitInLine(priority, addressee);
    this.busy = true;
    try {
      return await job();
    } finally {
      const next = this.nextInLine();
      if (next) next.takeTurn();
      else this.busy = false;
    }
  }

  /** For a running job: gives a turn to whoever waits for another address, and then carries on. */
  async pause(address: number): Promise<void> {
    this.lockedAddresses.add(address);
    const next = this.nextInLine();
    if (next) {
      const resumed = this.waitInLine("foreground");
      next.takeTurn();
      await resumed;
    }
    this.lockedAddresses.delete(address);
  }

  private waitInLine(priority: Priority, addressee?: Addressee): Promise<void> {
    const line = this.waiting[lowered.getStore() ?? priority];
    return new Promise((takeTurn) => line.push({ addressee, takeTurn }));
  }

  private isLockedOut({ addressee }: Waiter): boolean {
    if (addressee === "everyone") return this.lockedAddresses.size > 0;
    return addressee !== undefined && this.lockedAddresses.has(addressee);
  }

  private nextInLine(): Waiter | undefined {
    const { foreground, background } = this.waiting;
    const foregroundAt = foreground.findIndex((waiter) => !this.isLockedOut(waiter));
    const backgroundAt = background.findIndex((waiter) => !this.isLockedOut(waiter));
    if (backgroundAt >= 0 && (foregroundAt < 0 || this.backgroundPassedOver >= FOREGROUND_RUN)) {
      this.backgroundPassedOver = 0;
      return background.splice(backgroundAt, 1)[0];
    }
    if (backgroundAt >= 0) this.backgroundPassedOver++;
    return foregroundAt < 0 ? undefined : foreground.splice(foregroundAt, 1)[0];
  }
}
