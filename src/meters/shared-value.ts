import type { Timers } from "../core/timers";

export interface Dated<Value> {
  value: Value;
  /** By the monotonic timers. */
  takenAt: number;
}

/** Something that is read whole: concurrent callers share one read, and a young enough result is reused. */
export class SharedValue<Value> {
  private last: Dated<Value> | undefined;
  private running: Promise<Dated<Value>> | undefined;

  constructor(
    private readonly fetch: () => Promise<Value>,
    private readonly timers: Timers,
  ) {}

  async read(maxAgeMs: number): Promise<Dated<Value>> {
    if (this.last && this.last.takenAt > this.timers.now() - maxAgeMs) return this.last;
    this.running ??= this.fetch()
      .then((value) => this.remember(value))
      .finally(() => {
        this.running = undefined;
      });
    return this.running;
  }

  /** Keeps a value as just read, also one that was read by another way. */
  remember(value: Value): Dated<Value> {
    this.last = { value, takenAt: this.timers.now() };
    return this.last;
  }

  forget(): void {
    this.last = undefined;
  }
}
