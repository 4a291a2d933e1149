// What a meter's telegram must pass before its values are believed.
import { BoundedMap } from "../../core/bounded-map";
import { approximate } from "../../core/decimal";
import type { Measurement } from "../../model/sample";

/** A repeater sends its copy within half a minute. */
const COPY_WINDOW_MS = 60_000;
const REMEMBERED_TELEGRAMS = 16;
/** By unit, more than any such meter counts in an hour, and its coarsest step. */
const MAX_RISES: Record<string, { hourly: number; step: number }> = {
  Wh: { hourly: 1e6, step: 1000 },
  J: { hourly: 3.6e9, step: 1e9 },
  "m³": { hourly: 100, step: 1 },
};

/** Tells the copies of a telegram that repeaters and further receivers bring. */
export class CopyFilter {
  private readonly heardAt = new BoundedMap<string, number>(REMEMBERED_TELEGRAMS);

  isCopy(fingerprint: string, now: number): boolean {
    if (now - (this.heardAt.get(fingerprint) ?? Number.NEGATIVE_INFINITY) < COPY_WINDOW_MS) return true;
    this.heardAt.set(fingerprint, now);
    return false;
  }
}

/** For a meter that sends no checksum. A counter that really has jumped is confirmed by the next telegram. */
export class CounterCheck {
  private readonly last = new Map<string, { value: number; at: number }>();

  /** Whether a value fits the same channel's in the telegram before. */
  fits({ channel, value }: Measurement, now: number): boolean {
    if (channel.kind !== "counter") return true;
    const last = this.last.get(channel.key);
    this.last.set(channel.key, { value: approximate(value), at: now });
    if (!last) return true;
    const rise = approximate(value) - last.value;
    const { hourly = 0, step = Number.POSITIVE_INFINITY } = MAX_RISES[channel.unit] ?? {};
    return rise >= 0 && rise <= (hourly * (now - last.at)) / 3_600_000 + step;
  }
}
