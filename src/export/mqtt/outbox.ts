import { messageOf } from "../../core/errors";
import type { Log } from "../../core/log";
import type { Recorder } from "../../history/recorder";

/** How many messages are sent before their acknowledgements are waited for. */
const WINDOW = 200;
const MAX_IN_MEMORY = 20_000;

export interface Message {
  topic: string;
  payload: string;
}

/**
 * Good readings on their way to the broker, oldest first and at least once. Those that it has not acknowledged when
 * the history writes its batch go to the disk in the same transaction, so a broker that is there costs no writes.
 */
export class Outbox {
  private fresh: Message[] = [];
  private isSending = false;

  constructor(
    private readonly recorder: Recorder,
    budgetBytes: number,
    private readonly log: Log,
  ) {
    recorder.batchWriters.add((store) => {
      const dropped = this.fresh.length > 0 ? store.outbox.add(this.fresh, budgetBytes) : 0;
      if (dropped > 0) log.error(`the MQTT queue is full: its ${dropped} oldest readings were dropped`);
      return () => {
        this.fresh = [];
      };
    });
  }

  get length(): number {
    return this.fresh.length + (this.recorder.ifReadable((store) => store.outbox.count()) ?? 0);
  }

  add(message: Message): void {
    this.fresh.push(message);
    this.recorder.flushWithin();
    if (this.fresh.length <= MAX_IN_MEMORY) return;
    // A long gap that has been filled comes all at once.
    if (!this.recorder.trouble) this.recorder.flush();
    if (this.fresh.length > MAX_IN_MEMORY) this.fresh.shift();
  }

  /** Sends until the outbox is empty or `publish` fails. `publish` resolves at the broker's acknowledgement. */
  async drain(publish: (message: Message) => Promise<unknown>): Promise<void> {
    if (this.isSending) return;
    this.isSending = true;
    try {
      for (;;) {
        // A damaged history must not stop fresh readings.
        const stored = this.recorder.ifReadable((store) => store.outbox.oldest(WINDOW)) ?? [];
        const batch: Message[] = stored.length > 0 ? stored : this.fresh.slice(0, WINDOW);
        if (batch.length === 0) return;
        const outcomes = await Promise.allSettled(batch.map(publish));
        if (outcomes.some(({ status }) => status === "rejected")) return;
        this.fresh = this.fresh.filter((message) => !batch.includes(message));
        if (stored.length > 0) this.recorder.store.outbox.removeUpTo(stored.at(-1)?.id ?? 0);
      }
    } catch (error) {
      this.log.error(`the MQTT queue cannot be written: ${messageOf(error)}`);
    } finally {
      this.isSending = false;
    }
  }
}
