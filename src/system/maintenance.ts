import { G13Error } from "../core/errors";

/** A job that holds the lock. */
interface Job {
  /** What the job is, in words for an error message. */
  name: string;
  isDone: boolean;
  done: PromiseWithResolvers<void>;
}

/**
 * Keeps backups, restores, firmware and factory resets apart: one runs, and the others are refused meanwhile.
 * It outlives a restart of the services, as some of those jobs do.
 */
export class Maintenance {
  private job: Job | undefined;

  /** The name of the job that is at work, if any. */
  get running(): string | undefined {
    return this.job?.isDone === false ? this.job.name : undefined;
  }

  /** Runs `work` under the lock. Throws at once, and does not reject, if another job has it. */
  run<Result>(name: string, work: () => Promise<Result>): Promise<Result> {
    const job = this.claim(name);
    return work().finally(() => this.release(job));
  }

  /** For work that takes effect by a restart. If it succeeds, the lock is kept until `noteRestart`. */
  async runBeforeRestart(name: string, work: () => Promise<void>): Promise<void> {
    const job = this.claim(name);
    try {
      await work();
    } catch (error) {
      this.release(job);
      throw error;
    }
    job.isDone = true;
    job.done.resolve();
  }

  /** Waits until no job is at work, and then keeps the lock until `noteRestart`. */
  async holdWhenIdle(name: string): Promise<void> {
    while (this.running) await this.job?.done.promise;
    this.job = { name, isDone: true, done: Promise.withResolvers() };
  }

  /** Call it when the services are about to start. */
  noteRestart(): void {
    if (this.job?.isDone) this.release(this.job);
  }

  private claim(name: string): Job {
    if (this.job) throw new G13Error("conflict", `${this.job.name} is in progress`);
    this.job = { name, isDone: false, done: Promise.withResolvers() };
    return this.job;
  }

  private release(job: Job): void {
    this.job = undefined;
    job.done.resolve();
  }
}
