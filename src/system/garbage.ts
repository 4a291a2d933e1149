// The engine lets garbage grow to the size of all that is in use before it looks at older objects, and each meter's
// last sample is such an object by the time the next replaces it. Collecting sooner saves 7 MiB with 250 meters.
import type { Timers } from "../core/timers";

const MIN_INTERVAL_MS = 10_000;
/** A collection stops everything else, so on a large site or a slow board it is done less often. */
const MAX_SHARE_OF_TIME = 1 / 300;

export function collectGarbageRegularly(timers: Timers): Disposable {
  const collect = () => {
    const startedAt = timers.now();
    Bun.gc(true);
    cancel = timers.after(Math.max(MIN_INTERVAL_MS, (timers.now() - startedAt) / MAX_SHARE_OF_TIME), collect);
  };
  let cancel = timers.after(MIN_INTERVAL_MS, collect);
  return { [Symbol.dispose]: () => cancel() };
}
