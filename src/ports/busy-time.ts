import type { Timers } from "../core/timers";

const SLICE_MS = 5000;
const WINDOW_SLICES = 12;

/** The share of the last minute in which a port was sending, or waiting for an answer. */
export class BusyTime {
  /** Milliseconds of work, by the number of the slice of time in which it ended. */
  private readonly slices = new Map<number, number>();
  private readonly startedAt: number;

  constructor(private readonly timers: Timers) {
    this.startedAt = timers.now();
  }

  add(durationMs: number): void {
    const slice = Math.floor(this.timers.now() / SLICE_MS);
    this.slices.set(slice, (this.slices.get(slice) ?? 0) + durationMs);
    this.dropOld();
  }

  /** From 0 to 1. A radio talks to several meters at once, which counts as no more than fully busy. */
  get share(): number {
    const windowStart = Math.max(this.startedAt, this.dropOld() * SLICE_MS);
    const windowMs = Math.max(SLICE_MS, this.timers.now() - windowStart);
    const busyMs = this.slices.values().reduce((sum, ms) => sum + ms, 0);
    return Math.min(1, busyMs / windowMs);
  }

  /** Returns the number of the oldest slice that still counts. */
  private dropOld(): number {
    const oldest = Math.floor(this.timers.now() / SLICE_MS) - WINDOW_SLICES;
    for (const slice of this.slices.keys()) {
      if (slice < oldest) this.slices.delete(slice);
    }
    return oldest;
  }
}
