/** Runs jobs one after the other, in the order they were given. */
export class Mutex {
  /** Running or waiting. */
  jobs = 0;
  private last: Promise<unknown> = Promise.resolve();

  run<Result>(job: () => Promise<Result>): Promise<Result> {
    const result = (this.jobs++ === 0 ? (async () => job())() : this.last.then(job)).finally(() => this.jobs--);
    this.last = result.catch(() => {});
    return result;
  }
}
