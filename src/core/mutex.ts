/** Runs jobs one after the other, in the order they were given. */
export class Mutex {
  /** The number of jobs that are running or waiting. */
  jobs = 0;
  private last: Promise<unknown> = Promise.resolve();

  run<Result>(job: () => Promise<Result>): Promise<Result> {
    const isIdle = this.jobs === 0;
    this.jobs++;
    // With nothing ahead of it the job starts at once, before `run` returns.
    const startNow = async () => job();
    const started = isIdle ? startNow() : this.last.then(job);
    const result = started.finally(() => this.jobs--);
    this.last = result.catch(() => {});
    return result;
  }
}
