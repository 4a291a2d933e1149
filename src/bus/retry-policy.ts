import { hasCode } from "../core/errors";
import type { Addressee, BusQueue, Priority } from "./queue";

/** How often a request is sent at most: the first try and two retries. */
export const MAX_TRIES = 3;
/** The timeout that gives a slow meter a chance. The slowest reported in the field take 2 s. */
const LONG_TIMEOUT_MS = 2200;
/** A meter that is down gets the long timeout once in this many failures, in case it has only become slow. */
const LONG_TIMEOUT_EVERY = 8;

/** What the bus has learned of one meter: how long it takes, and whether it is worth retrying. */
export class RetryPolicy {
  private failuresInARow = 0;
  private hasAnswered = false;
  private slowestMs = 0;

  /** Records how long the meter took to begin an answer. One slow answer is forgotten gradually. */
  noteDelay(delayMs: number): void {
    this.hasAnswered = true;
    this.slowestMs = Math.max(delayMs, this.slowestMs * 0.9);
  }

  /** The protocol's standard timeout, lengthened for a meter that needs it. */
  responseTimeoutMs(standardMs: number, useLongTimeout: boolean): number {
    return Math.max(standardMs, this.slowestMs * 1.25, useLongTimeout ? LONG_TIMEOUT_MS : 0);
  }

  /**
   * Runs `attempt` on the bus until the meter answers. Each try queues anew, behind other meters' requests, and a
   * meter that is already down gets a single one: so a dead meter costs the others one timeout at most.
   */
  async runWithRetries<Result>(
    queue: BusQueue,
    priority: Priority,
    attempt: (useLongTimeout: boolean) => Promise<Result>,
    addressee?: Addressee,
  ): Promise<Result> {
    const isDown = this.failuresInARow > 0;
    for (let tries = 1; ; tries++) {
      const isLastTry = isDown || tries === MAX_TRIES;
      const useLongTimeout = isDown ? this.failuresInARow % LONG_TIMEOUT_EVERY === 0 : isLastTry && !this.hasAnswered;
      const priorityOfTry = isDown || tries > 1 ? "background" : priority;
      try {
        const result = await queue.run(priorityOfTry, () => attempt(useLongTimeout), addressee);
        this.failuresInARow = 0;
        return result;
      } catch (error) {
        if (!hasCode(error, "silent", "garbled", "link-lost")) throw error;
        if (!isLastTry && !error.details.final) continue;
        this.failuresInARow++;
        throw error;
      }
    }
  }
}
