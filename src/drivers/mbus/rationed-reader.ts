import type { Priority } from "../../bus/queue";
import { hasCode } from "../../core/errors";
import type { Timers } from "../../core/timers";
import { QUANTITIES } from "../../model/catalogue/quantities";
import type { Ration } from "../../model/meter";
import type { Item, QuantityReader, Reading } from "../../model/quantity-reading";

const EVERYTHING: readonly Item[] = [...QUANTITIES.map(({ id }) => id), "records"];

/**
 * How early a poll may be and still get a new readout. Polls do not begin exactly one interval apart, so without it
 * every second one would get the old readout.
 */
const POLL_TOLERANCE = { share: 0.1, maxMs: 60_000 };

/** Reads a battery meter that allows only so many readouts: everything at once, and at most once in an interval. */
export class RationedReader implements QuantityReader, Ration {
  private last: { startedAt: number; result: Promise<Reading> } | undefined;

  constructor(
    private readonly reader: QuantityReader,
    readonly intervalMs: number,
    private readonly timers: Timers,
  ) {}

  nextReadoutAt(): number {
    const toleranceMs = Math.min(this.intervalMs * POLL_TOLERANCE.share, POLL_TOLERANCE.maxMs);
    return (this.last?.startedAt ?? Number.NEGATIVE_INFINITY) + this.intervalMs - toleranceMs;
  }

  read(_items: readonly Item[], priority: Priority): Promise<Reading> {
    const now = this.timers.now();
    if (this.last) {
      const dueAt = priority === "background" ? this.nextReadoutAt() : this.last.startedAt + this.intervalMs;
      if (now < dueAt) return this.last.result;
    }
    const result = this.reader.read(EVERYTHING, priority).catch((error) => {
      // After these errors the request never reached the meter, and so used none of its ration.
      if (hasCode(error, "port", "overloaded")) this.last = undefined;
      throw error;
    });
    this.last = { startedAt: now, result };
    return result;
  }

  /** Succeeds if the last readout did. If that failed or there is none, it reads the meter when the ration allows. */
  async ping(): Promise<void> {
    const lastWasGood = await this.last?.result.then(
      () => true,
      () => false,
    );
    if (!lastWasGood) await this.read(EVERYTHING, "background");
  }
}
