import { G13Error } from "../core/errors";
import { sleep, type Timers } from "../core/timers";
import type { QuantityId } from "../model/catalogue/quantities";
import { ELECTRICITY } from "../model/media";
import type { Reading } from "../model/quantity-reading";
import type { LiveMeter } from "./live-meter";

const TICK_MS = 250;
const Pace = { usualMs: 2000, failingMs: 10_000, batteryMs: 60_000 };

export interface LiveView {
  /** Asked again before each read, so that a meter that is removed, or may no longer be seen, drops out. */
  meter(serial: string): LiveMeter | undefined;
  items: readonly QuantityId[];
  report(serial: string, outcome: Reading | G13Error): void;
  timers: Timers;
  signal: AbortSignal;
}

/** Returns when to read it next. Watchers of one meter share readings, since each takes one that is fresh enough. */
async function readOnce(meter: LiveMeter, { items, report, timers }: LiveView): Promise<number> {
  const paceMs = meter.medium === ELECTRICITY ? Pace.usualMs : Pace.batteryMs;
  try {
    const reading = await meter.read(meter.model === undefined ? [...items, "TYPE_DESIGNATION"] : items, paceMs);
    report(meter.serial, reading);
    return Math.max(reading.takenAt + paceMs, timers.now() + Pace.usualMs / 2);
  } catch (error) {
    if (!(error instanceof G13Error)) throw error;
    report(meter.serial, error);
    return timers.now() + Math.max(paceMs, Pace.failingMs);
  }
}

/** Reads meters until the signal ends it: one at a time on each port, so that a request waits behind one at most. */
export async function followMeters(serials: readonly string[], view: LiveView): Promise<void> {
  const { timers, signal } = view;
  const followPort = async (onPort: readonly string[]) => {
    const dueAt = new Map<string, number>();
    for (; !signal.aborted; await sleep(timers, TICK_MS)) {
      for (const serial of onPort) {
        const meter = !signal.aborted && timers.now() >= (dueAt.get(serial) ?? 0) && view.meter(serial);
        if (meter) dueAt.set(serial, await readOnce(meter, view));
      }
    }
  };
  const byPort = Map.groupBy(serials, (serial) => view.meter(serial)?.registration.portId);
  await Promise.all([...byPort.values()].map(followPort));
}
