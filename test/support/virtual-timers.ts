/** Time that jumps to the next timer whenever nothing else is left to do. */
export class VirtualTimers {
  time = 0;
  pending = [];

  now() {
    return this.time;
  }

  after(ms, action) {
    const timer = { at: this.time + Math.max(0, ms), action };
    this.pending.splice(this.pending.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
    return () => {
      this.pending = this.pending.filter((other) => other !== timer);
    };
  }

  /** A promise for work in real time, which must get on before the next timer may run. */
  outsideWork() {
    return undefined;
  }

  /** Runs timers until the promise settles, and fails if it would hang. */
  async run(promise) {
    let settled = false;
    const done = () => {
      settled = true;
    };
    Promise.resolve(promise).then(done, done);
    const limit = this.time + 48 * 3_600_000;
    for (;;) {
      await new Promise(setImmediate);
      if (settled) return promise;
      const work = this.outsideWork();
      if (work) {
        await work;
        continue;
      }
      const timer = this.pending.shift();
      if (!timer || timer.at > limit) throw new Error("it would wait for ever");
      this.time = timer.at;
      timer.action();
    }
  }

  /** Lets time pass in which no timer comes any nearer. */
  skip(ms) {
    this.time += ms;
    for (const timer of this.pending) timer.at += ms;
  }

  advance(ms) {
    return this.run(new Promise((resolve) => this.after(ms, resolve)));
  }

  /** The error that the promise rejects with. */
  failure(promise) {
    return this.run(
      promise.then(
        (value) => Promise.reject(new Error(`it succeeded with ${Bun.inspect(value)}`)),
        (error) => error,
      ),
    );
  }

  async elapsed(promise) {
    const start = this.time;
    await this.run(promise.catch(() => {}));
    return this.time - start;
  }
}

/**
 * The message that a promise rejects with. Bun's `expect().rejects` waits in an event loop of its own, in which each
 * virtual timer can take real time, so that thousands of them take minutes.
 */
export const rejection = (promise) =>
  promise.then(
    (value) => Promise.reject(new Error(`it succeeded with ${Bun.inspect(value)}`)),
    ({ message }) => message,
  );
