import { AsyncLocalStorage } from "node:async_hooks";
import { G13Error } from "../core/errors";

/** Foreground work has somebody waiting for it. Scans, status checks and retries of silent meters are background. */
export type Priority = "foreground" | "background";

const MAX_WAITING = 1000;
/** Under steady load, background work still gets every fifth turn. */
const MAX_FOREGROUND_TURNS_IN_A_ROW = 4;

const priorityOverride = new AsyncLocalStorage<"background">();

/** Runs `work` so that every turn it takes on a bus has background priority. */
export function inBackground<Result>(work: () => Result): Result {
  return priorityOverride.run("background", work);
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

  /** Runs `job` in its turn. A job with an `addressee` waits until no paused job is talking to that address. */
  async run<Result>(priority: Priority, job: () => Promise<Result>, addressee?: Addressee): Promise<Result> {
    if (this.waiting.foreground.length + this.waiting.background.length >= MAX_WAITING) {
      throw new G13Error("overloaded", `the bus already has ${MAX_WAITING} requests waiting`, { retryAfterMs: 5000 });
    }
    if (this.busy) await this.waitForTurn(priority, addressee);
    this.busy = true;
    try {
      return await job();
    } finally {
      const next = this.takeNextWaiter();
      if (next) next.takeTurn();
      else this.busy = false;
    }
  }

  /** Lets the running job give a turn to one that waits for another address, and then resumes it. */
  async pause(address: number): Promise<void> {
    this.lockedAddresses.add(address);
    const next = this.takeNextWaiter();
    if (next) {
      const resumed = this.waitForTurn("foreground");
      next.takeTurn();
      await resumed;
    }
    this.lockedAddresses.delete(address);
  }

  private waitForTurn(priority: Priority, addressee?: Addressee): Promise<void> {
    const waiters = this.waiting[priorityOverride.getStore() ?? priority];
    return new Promise((takeTurn) => waiters.push({ addressee, takeTurn }));
  }

  private isLockedOut({ addressee }: Waiter): boolean {
    if (addressee === "everyone") return this.lockedAddresses.size > 0;
    return addressee !== undefined && this.lockedAddresses.has(addressee);
  }

  private takeNextWaiter(): Waiter | undefined {
    const { foreground, background } = this.waiting;
    const foregroundAt = foreground.findIndex((waiter) => !this.isLockedOut(waiter));
    const backgroundAt = background.findIndex((waiter) => !this.isLockedOut(waiter));
    if (backgroundAt >= 0 && (foregroundAt < 0 || this.backgroundPassedOver >= MAX_FOREGROUND_TURNS_IN_A_ROW)) {
      this.backgroundPassedOver = 0;
      return background.splice(backgroundAt, 1)[0];
    }
    if (backgroundAt >= 0) this.backgroundPassedOver++;
    return foregroundAt < 0 ? undefined : foreground.splice(foregroundAt, 1)[0];
  }
}
