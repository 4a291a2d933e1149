/** Elapsed time, injected so that tests run buses without waiting. Setting the wall clock does not move it. */
export interface Timers {
  /** Milliseconds since an arbitrary start. */
  now(): number;
  /** Calls `action` after `ms`. Returns a function that cancels the call. */
  after(ms: number, action: () => void): () => void;
}

export const systemTimers: Timers = {
  now: () => performance.now(),
  after(ms, action) {
    let immediate: ReturnType<typeof setImmediate> | undefined;
    // One more turn of the event loop: after a stall, bytes that are already waiting must win over a timeout.
    const timeout = setTimeout(() => {
      immediate = setImmediate(action);
    }, Math.ceil(ms));
    return () => {
      clearTimeout(timeout);
      if (immediate) clearImmediate(immediate);
    };
  },
};

export function sleep(timers: Timers, ms: number): Promise<void> {
  return ms > 0 ? new Promise((resolve) => timers.after(ms, resolve)) : Promise.resolve();
}

/** Waits for `work`, but no longer than `ms`. The work goes on, and must handle its own failure. */
export function waitAtMost(timers: Timers, ms: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const cancel = timers.after(ms, resolve);
    const done = () => {
      cancel();
      resolve();
    };
    work.then(done, done);
  });
}
