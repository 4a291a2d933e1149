import type { Post } from "../../alerts/post";
import { messageOf } from "../../core/errors";
import type { Log } from "../../core/log";
import type { Timers } from "../../core/timers";
import type { Message, Way } from "../../model/alerts";

/** The wait after a failure doubles from the first to the longest. */
const RETRY_MS = { first: 10_000, longest: 900_000 };
/**
 * A message that has been refused this often is dropped. That takes about a day, or less while new messages set off
 * retries. While the other side cannot be reached, nothing counts as a refusal.
 */
const MAX_REFUSALS = 100;

/** The other side is there, and will not take this message. Later ones may fare better. */
export class Refusal extends Error {
  /** `rest` is what remains to be sent, if a part got through. */
  constructor(
    message: string,
    readonly rest?: Message,
  ) {
    super(message);
  }
}

export type Send = (message: Message) => Promise<void>;

/** Takes one way's messages out, oldest first and at least once. */
export class Courier {
  private isSending = false;
  private isStopped = false;
  private waitMs = RETRY_MS.first;
  private cancelRetry = () => {};
  private readonly listening = new DisposableStack();

  constructor(
    private readonly way: Way,
    private readonly send: Send,
    private readonly deps: { post: Post; timers: Timers; log: Log },
  ) {
    const { post } = deps;
    const sendIfOwn = (added: Way) => {
      if (added === way) this.sendIn(0);
    };
    this.listening.use(post.added.listen(sendIfOwn));
    this.listening.use(
      post.unstored.listen((message) => send(message).catch((error) => this.setProblem(messageOf(error)))),
    );
    this.sendIn(0);
  }

  tryAgain(): void {
    this.waitMs = RETRY_MS.first;
    this.sendIn(0);
  }

  stop(): void {
    this.isStopped = true;
    this.cancelRetry();
    this.listening.dispose();
    this.deps.post.problems.delete(this.way);
  }

  /** Never at once, since a message is added in a transaction that may yet be rolled back. */
  private sendIn(ms: number): void {
    this.cancelRetry();
    this.cancelRetry = this.deps.timers.after(ms, () => void this.sendAll());
  }

  private async sendAll(): Promise<void> {
    if (this.isSending) return;
    this.isSending = true;
    const problem = await this.sendWaiting().catch(messageOf);
    this.isSending = false;
    if (this.isStopped) return;
    this.setProblem(problem);
    if (problem === undefined) this.waitMs = RETRY_MS.first;
    else {
      this.sendIn(this.waitMs);
      this.waitMs = Math.min(2 * this.waitMs, RETRY_MS.longest);
    }
  }

  /** Returns the reason of the last refusal, if any. It throws where the other side cannot be reached. */
  private async sendWaiting(): Promise<string | undefined> {
    const { post, log } = this.deps;
    let refusal: string | undefined;
    for (let queued = post.next(this.way, 0); queued && !this.isStopped; queued = post.next(this.way, queued.id)) {
      const { id, failures, message } = queued;
      try {
        await this.send(message);
        post.remove(id);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        refusal = error.message;
        if (failures + 1 < MAX_REFUSALS) post.noteRefusal(id, error.rest ?? message);
        else {
          log.error(`${this.way}: a message was refused ${MAX_REFUSALS} times, and is dropped: ${refusal}`);
          post.remove(id);
        }
      }
    }
    return refusal;
  }

  private setProblem(problem: string | undefined): void {
    const { post, log } = this.deps;
    if (problem === post.problems.get(this.way)) return;
    if (problem === undefined) post.problems.delete(this.way);
    else post.problems.set(this.way, problem);
    if (problem) log.warn(`${this.way}: messages wait, since ${problem}`);
    else log.info(`${this.way}: messages are getting through again`);
  }
}
