import type { Priority } from "../../bus/queue";
import { hasCode } from "../../core/errors";
import type { Timers } from "../../core/timers";
import { QUANTITIES } from "../../model/catalogue/quantities";
import type { Item, Reader, Reading } from "../../model/meter";

const EVERYTHING: readonly Item[] = [...QUANTITIES.map(({ id }) => id), "records"];

/** A battery meter that allows only so many readouts: all of it is read at once, and that result stands. */
export class RationedReader implements Reader {
  private last: { startedAt: number; result: Promise<Reading> } | undefined;

  constructor(
    private readonly reader: Reader,
    private readonly intervalMs: number,
    private readonly timers: Timers,
  ) {}

  read(_items: readonly Item[], priority: Priority): Promise<Reading> {
    const now = this.timers.now();
    if (this.last && now - this.last.startedAt < this.intervalMs) return this.last.result;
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
