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

/** Gives out turns on one bus. */
export class BusQueue {
  private readonly waiting: Record<Priority, (() => void)[]> = { foreground: [], background: [] };
  private busy = false;
  private backgroundPassedOver = 0;

  get isBusy(): boolean {
    return this.busy;
  }

  async run<Result>(priority: Priority, job: () => Promise<Result>): Promise<Result> {
    if (this.waiting.foreground.length + this.waiting.background.length >= MAX_WAITING) {
      throw new G13Error("overloaded", `the bus already has ${MAX_WAITING} requests waiting`, { retryAfterMs: 5000 });
    }
    if (this.busy) await new Promise<void>((takeTurn) => this.waiting[lowered.getStore() ?? priority].push(takeTurn));
    this.busy = true;
    try {
      return await job();
    } finally {
      const next = this.nextInLine();
      if (next) next();
      else this.busy = false;
    }
  }

  /** For a running job: gives whoever waits a turn, and then carries on. */
  async pause(): Promise<void> {
    const next = this.nextInLine();
    if (!next) return;
    await new Promise<void>((resume) => {
      this.waiting[lowered.getStore() ?? "foreground"].push(resume);
      next();
    });
  }

  private nextInLine(): (() => void) | undefined {
    const { foreground, background } = this.waiting;
    if (background.length > 0 && (foreground.length === 0 || this.backgroundPassedOver >= FOREGROUND_RUN)) {
      this.backgroundPassedOver = 0;
      return background.shift();
    }
    if (background.length > 0) this.backgroundPassedOver++;
    return foreground.shift();
  }
}
