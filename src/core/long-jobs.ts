// A report on many meters runs on the same thread as the buses, so it must keep letting them in.

/** A live read waits this long at most for a job, in each of its steps. */
const SLICE_MS = 0.5;

let sliceEndsAt = 0;

export const yieldToEventLoop = () => new Promise(setImmediate);

/** Call it between the small steps of a long job. Yielding after every one would take as long as the steps. */
export async function yieldIfSliceIsOver(): Promise<void> {
  if (performance.now() < sliceEndsAt) return;
  await yieldToEventLoop();
  sliceEndsAt = performance.now() + SLICE_MS;
}
