import { type Decimal, inSteps } from "../core/decimal";
import type { G13Error } from "../core/errors";
import type { Channel } from "./channels";
import type { StatusFlags } from "./status-flags";
import { inDisplayUnit } from "./units";

export interface Measurement {
  channel: Channel;
  /** In the channel's unit. */
  value: Decimal;
  /** The power of ten that the meter counts in, where `value` is written with more digits than that. */
  resolution?: number;
  /** The channel that the history keeps this value under, where that is another. Exports give both. */
  keptAs?: Channel;
  /** When it was taken, by the monotonic timers, if it is carried over from an earlier telegram. It is not stored again. */
  carriedFrom?: number;
}

/** The value in the unit that people read, with no more digits than the meter has. */
export function shownAmount({ channel, value, resolution = value.exponent }: Measurement): {
  value: string;
  unit: string;
} {
  const digits = inSteps(value, resolution);
  const shown = digits === undefined ? value : { digits, exponent: resolution };
  const { text, unit } = inDisplayUnit({ value: shown, unit: channel.unit });
  return { value: text, unit };
}

/** What a driver got from a meter in one go. What the meter lacks or marks invalid is not in it. */
export interface Readout {
  /** When it was taken, by the monotonic timers. */
  takenAt: number;
  measurements: readonly Measurement[];
  /** The meter's type designation, if the readout tells it. */
  model?: string;
  /** Why values may be missing that the meter does have. */
  problem?: G13Error;
  /** What a person should check before relying on the values, each as a clause. */
  warnings?: readonly string[];
  /** The meter's own flags, if the readout has them. */
  flags?: Partial<StatusFlags>;
}

/** A readout of a registered meter, as it travels on the feed. */
export interface Sample extends Readout {
  meterId: number;
  /** When it was taken, by the gateway's clock. */
  epochMs: number;
  /** True if only the registers that are billed from were asked for. It says nothing of the meter's other channels. */
  isShort?: boolean;
}

/** The measurements as exports give them: one that is kept under another channel goes out on both. */
export function exportedMeasurements({ measurements }: Readout): Measurement[] {
  return measurements.flatMap(({ channel, value, keptAs }) => {
    const channels = keptAs ? [keptAs, channel] : [channel];
    return channels.map((each) => ({ channel: each, value }));
  });
}
