import { messageOf } from "../core/errors";
import type { Log } from "../core/log";
import { type Timers, waitAtMost } from "../core/timers";
import { type LiveMeter, MAX_TURN_MS } from "./live-meter";
import type { Registry } from "./registry";

/** For the server, and for the first polls, which make a check needless. */
const HEAD_START_MS = 250;

/** Checks on the meters that nobody has read lately, so that their status stays true. Returns how to stop it. */
export function watchStatus(registry: Registry, intervalMs: number, timers: Timers, log: Log): () => void {
  let stopped = false;
  let cancel = () => {};
  const underWay = new Set<LiveMeter>();
  const check = async (meter: LiveMeter) => {
    underWay.add(meter);
    await meter.check().catch((error) => log.error(`checking ${meter.serial} failed: ${messageOf(error)}`));
    underWay.delete(meter);
  };
  // One at a time on each bus, so that a request waits behind a single check at most.
  const checkBus = async (meters: LiveMeter[]) => {
    for (const meter of meters) {
      const isDue = timers.now() - meter.lastTriedAt >= intervalMs && registry.find(meter.serial) === meter;
      if (isDue && !stopped && !underWay.has(meter)) await waitAtMost(timers, MAX_TURN_MS, check(meter));
    }
  };
  const round = async () => {
    const byBus = Map.groupBy(registry.all(), (meter) => meter.registration.contact.bus);
    await Promise.all([...byBus.values()].map(checkBus));
    if (!stopped) cancel = timers.after(intervalMs / 4, round);
  };
  if (intervalMs > 0) cancel = timers.after(HEAD_START_MS, round);
  return () => {
    stopped = true;
    cancel();
  };
}
