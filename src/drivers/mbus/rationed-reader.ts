import type { Priority } from "../../bus/queue";
import { hasCode } from "../../core/errors";
import type { Timers } from "../../core/timers";
import { QUANTITIES } from "../../model/catalogue/quantities";
import type { Ration } from "../../model/meter";
import type { Item, QuantityReader, Reading } from "../../model/quantity-reading";

const EVERYTHING: readonly Item[] = [...QUANTITIES.map(({ id }) => id), "records"];

/** Polls do not begin exactly one interval apart, so a poll may be this much early. Else every other would be refused. */
const POLL_TOLERANCE = { share: 0.1, maxMs: 60_000 };

/** A battery meter that allows only so many readouts: all of it is read at once, and that result stands. */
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
      // These never reached the meter, and so used none of its ration.
      if (hasCode(error, "port", "overloaded")) this.last = undefined;
      throw error;
    });
    this.last = { startedAt: now, result };
    return result;
  }

  /** Goes by the last readout, and makes one only to replace none or a failed one. */
  async ping(): Promise<void> {
    const lastWasGood = await this.last?.result.then(
      () => true,
      () => false,
    );
    if (!lastWasGood) await this.read(EVERYTHING, "background");
  }
}
