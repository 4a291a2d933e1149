import { BoundedMap } from "../core/bounded-map";
import type { Timers } from "../core/timers";

/** Allows each key a burst of failures, and then one for each `refillMs`. */
export class Throttle {
  private readonly paidOffAt = new BoundedMap<string, number>(10_000);

  constructor(
    private readonly burst: number,
    private readonly refillMs: number,
    private readonly timers: Timers,
  ) {}

  /** 0 where an attempt is allowed now. */
  waitMs(key: string): number {
    const paidOffAt = this.paidOffAt.get(key);
    return paidOffAt === undefined ? 0 : Math.max(0, paidOffAt - this.timers.now() - (this.burst - 1) * this.refillMs);
  }

  charge(key: string): void {
    const now = this.timers.now();
    this.paidOffAt.set(key, Math.max(now, this.paidOffAt.get(key) ?? now) + this.refillMs);
  }

  refund(key: string): void {
    const paidOffAt = this.paidOffAt.get(key);
    if (paidOffAt !== undefined) this.paidOffAt.set(key, paidOffAt - this.refillMs);
  }
}
