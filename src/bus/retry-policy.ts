import { hasCode } from "../core/errors";
import type { Addressee, BusQueue, Priority } from "./queue";

export const MAX_TRIES = 3;
/** The slowest meters reported in the field take 2 s. */
const SLOW_METER_MS = 2200;
/** A meter that is down is waited for at length this rarely, in case it has only become slow. */
const PATIENT_EVERY = 8;

/** What the bus has learned of one meter: how long it takes, and whether it is worth retrying. */
export class RetryPolicy {
  private failures = 0;
  private heard = false;
  private slowestMs = 0;

  noteDelay(delayMs: number): void {
    this.heard = true;
    this.slowestMs = Math.max(delayMs, this.slowestMs * 0.9);
  }

  /** The protocol's own limit, lengthened for a meter that needs it. */
  responseTimeoutMs(standardMs: number, patient: boolean): number {
    return Math.max(standardMs, this.slowestMs * 1.25, patient ? SLOW_METER_MS : 0);
  }

  /**
   * Runs `attempt` on the bus until the meter answers. Each try queues anew, behind other meters' requests, and a
   * meter that is already down gets a single one: so a dead meter costs the others one timeout at most.
   */
  async runWithRetries<Result>(
    queue: BusQueue,
    priority: Priority,
    attempt: (patient: boolean) => Promise<Result>,
    addressee?: Addressee,
  ): Promise<Result> {
    const isDown = this.failures > 0;
    const lastTry = isDown ? 1 : MAX_TRIES;
    for (let count = 1; ; count++) {
      const patient = isDown ? this.failures % PATIENT_EVERY === 0 : count === lastTry && !this.heard;
      try {
        const result = await queue.run(
          isDown || count > 1 ? "background" : priority,
          () => attempt(patient),
          addressee,
        );
        this.failures = 0;
        return result;
      } catch (error) {
        if (!hasCode(error, "silent", "garbled", "link-lost")) throw error;
        if (count < lastTry && !error.details.final) continue;
        this.failures++;
        throw error;
      }
    }
  }
}
