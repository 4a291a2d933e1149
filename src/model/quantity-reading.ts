// The G13's routes ask for some 160 quantities, most of which are no channel: angles, ratios, flags and versions.

import type { Priority } from "../bus/queue";
import type { Decimal } from "../core/decimal";
import type { G13Error } from "../core/errors";
import type { RecordDescription } from "../protocol/mbus/describe";
import type { QuantityId } from "./catalogue/quantities";
import { CHANNELS } from "./channels";
import type { Measurement, Readout } from "./sample";
import { statusFlags } from "./status-flags";

/** What can be asked of a meter: a quantity, or everything it sends, mapped to a quantity or not. */
export type Item = QuantityId | "records";

/** A number is in its quantity's unit. */
export type Value = Decimal | string;

export interface MbusHeader {
  id: string;
  manufacturer?: string;
  version?: number;
  medium: number;
  /** The address it is read on: 0-250, 253 for secondary, 255 for point-to-point. */
  addressingMode: number;
  status?: number;
}

export interface NamedRecord extends RecordDescription {
  /** What a profile calls it. */
  name: string;
  /** Which of the records with that name it is, from 1. Absent if it is the only one. */
  nth?: number;
  /** The key that the meter's profile reads it as. */
  channel?: string;
}

export interface Records {
  records: NamedRecord[];
  /** Hex that the meter sent and that is no record. */
  unread: string[];
}

/** The result of one bus transaction. */
export interface Reading {
  /** When it ended, by the monotonic timers. */
  takenAt: number;
  /** What it settles, often more than was asked. A covered quantity with no value is lacking or invalid. */
  covers: ReadonlySet<Item>;
  values: ReadonlyMap<QuantityId, Value>;
  /** On M-Bus: the quantities that it has a record for, valid or not. */
  sent?: ReadonlySet<QuantityId>;
  mbus?: MbusHeader;
  records?: Records;
  /** The channels of the same transaction, where records or a profile fill them. */
  readout?: Readout;
  /** Beside `records`: why a row of the profile gives no value, by the row's key. */
  rowProblems?: ReadonlyMap<string, string>;
  /** Why values may be missing that the meter does have. */
  problem?: G13Error;
}

export function numberOf({ values }: Reading, id: QuantityId): Decimal | undefined {
  const value = values.get(id);
  return typeof value === "object" ? value : undefined;
}

export interface QuantityReader {
  read(items: readonly Item[], priority: Priority): Promise<Reading>;
}

/** What to ask of an electricity meter to fill its channels. */
export const CHANNEL_QUANTITIES: readonly QuantityId[] = [
  ...CHANNELS.map(({ quantity }) => quantity).filter((id) => id !== undefined),
  "TYPE_DESIGNATION",
];

export function modelIn({ values }: Reading): string | undefined {
  const designation = values.get("TYPE_DESIGNATION");
  return typeof designation === "string" ? designation : undefined;
}

/** The channels that these quantities fill. */
export function measurementsIn(values: Reading["values"]): Measurement[] {
  const measurements: Measurement[] = [];
  for (const channel of CHANNELS) {
    const value = channel.quantity && values.get(channel.quantity);
    if (typeof value === "object") measurements.push({ channel, value });
  }
  return measurements;
}

export function readoutOf(reading: Reading): Readout {
  const { takenAt, values, problem } = reading;
  return {
    takenAt,
    measurements: measurementsIn(values),
    model: modelIn(reading),
    problem,
    flags: statusFlags(reading),
  };
}

/** The quantities that a readout's channels fill, so that a meter with only channels answers the G13's routes too. */
export function readingOf({ takenAt, measurements, model, problem }: Readout, items: readonly Item[]): Reading {
  const values = new Map<QuantityId, Value>();
  let oldest = takenAt;
  for (const { channel, value, carriedFrom = takenAt } of measurements) {
    if (!channel.quantity) continue;
    values.set(channel.quantity, value);
    if (items.includes(channel.quantity)) oldest = Math.min(oldest, carriedFrom);
  }
  if (model !== undefined) values.set("TYPE_DESIGNATION", model);
  return { takenAt: oldest, covers: new Set([...items, ...CHANNEL_QUANTITIES]), values, problem };
}
