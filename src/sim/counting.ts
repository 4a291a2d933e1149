// A simulated meter of a profiled model gives the values of its profile's first example, and its main counters count on.
import { approximate } from "../core/decimal";
import { requireValid } from "../core/errors";
import type { DeviceProfile, Example } from "../model/device-profile";
import type { Amount } from "../model/units";

const MOVING_KEYS = ["active_import", "active_import_t1", "active_absolute", "energy", "volume"];
/** What a counter gains in an hour, by its base unit. */
const HOURLY_RISES: Record<string, number> = { Wh: 2750, J: 2750 * 3600, "m³": 0.1 };

export function firstExample({ id, examples }: DeviceProfile): Example {
  requireValid(examples?.[0], `${id} has no example to take a simulated meter's values from`);
  return examples[0];
}

/** Tells by how many of its steps a counter has risen since the simulator started. */
export type Counter = (key: string, step: Amount) => number;

export function counterSinceNow(wallClock: () => number): Counter {
  const startedAt = wallClock();
  return (key, { value, unit }) => {
    const hours = Math.max(0, wallClock() - startedAt) / 3_600_000;
    return MOVING_KEYS.includes(key) ? Math.floor((hours * (HOURLY_RISES[unit] ?? 0)) / approximate(value)) : 0;
  };
}
