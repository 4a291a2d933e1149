import type { Timers } from "../core/timers";
import type { Item, Reading } from "../model/quantity-reading";

interface Waiter {
  items: readonly Item[];
  resolve(reading: Reading): void;
  reject(error: unknown): void;
}

const MAX_KEPT = 8;

function settles(reading: Reading, items: Iterable<Item>): boolean {
  for (const item of items) if (!reading.covers.has(item)) return false;
  return true;
}

/**
 * Lets many callers read one meter for the price of few transactions. One read is on the bus at a time. Whoever
 * asks meanwhile shares its result if that covers them, and the rest are merged into the next read.
 */
export class SharedReads {
  private recent: Reading[] = [];
  private waiters: Waiter[] = [];

  constructor(
    private readonly readMeter: (items: readonly Item[]) => Promise<Reading>,
    private readonly timers: Timers,
  ) {}

  /** The values all come from one transaction. */
  async read(items: readonly Item[], maxAgeMs: number): Promise<Reading> {
    const oldest = this.timers.now() - maxAgeMs;
    const fresh = this.recent.find((reading) => reading.takenAt > oldest && settles(reading, items));
    if (fresh) return fresh;
    return new Promise((resolve, reject) => {
      if (this.waiters.push({ items, resolve, reject }) === 1) void this.serveWaiters();
    });
  }

  /** Drops what was read, once it can no longer be trusted. */
  forget(): void {
    this.recent = [];
  }

  private async serveWaiters(): Promise<void> {
    while (this.waiters.length > 0) {
      const asking = this.waiters.length;
      try {
        const reading = await this.readMeter([...new Set(this.waiters.flatMap((waiter) => waiter.items))]);
        this.recent = [reading, ...this.recent.filter((older) => !settles(reading, older.covers))].slice(0, MAX_KEPT);
        this.waiters = this.waiters.filter((waiter, index) => {
          const isServed = index < asking || settles(reading, waiter.items);
          if (isServed) waiter.resolve(reading);
          return !isServed;
        });
      } catch (error) {
        this.forget();
        for (const waiter of this.waiters.splice(0)) waiter.reject(error);
      }
    }
  }
}
