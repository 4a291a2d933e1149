import type { Priority } from "../bus/queue";
import type { Decimal } from "../core/decimal";
import type { G13Error } from "../core/errors";
import type { RecordDescription } from "../protocol/mbus/describe";
import type { QuantityId } from "./catalogue/quantities";
import type { Change, Write } from "./changes";
import type { DetailReaders } from "./details";
import type { History } from "./meter-logs";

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

export interface Records {
  records: RecordDescription[];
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
  /** Why values may be missing that the meter does have. */
  problem?: G13Error;
}

export function numberOf({ values }: Reading, id: QuantityId): Decimal | undefined {
  const value = values.get(id);
  return typeof value === "object" ? value : undefined;
}

export interface Reader {
  read(items: readonly Item[], priority: Priority): Promise<Reading>;
  /** Resolves if the meter is there, at the least cost to bus and battery. */
  ping(): Promise<void>;
}

export interface FirmwareImage {
  /** Tells this image from others, so that the meter can resume an interrupted transfer of it. */
  name: string;
  size: number;
  read(offset: number, length: number): Promise<Uint8Array>;
}

export type FirmwareUpdate = (
  image: FirmwareImage,
  progress: (fraction: number) => void,
  signal: AbortSignal,
) => Promise<void>;

/** What the gateway knows of a meter, whatever its protocol. What it cannot do is an "unsupported" error. */
export interface Meter {
  reader: Reader;
  details: DetailReaders;
  history: History;
  prepare(change: Change): Promise<Write>;
  /** Absent where the bus has no way to. */
  updateFirmware?: FirmwareUpdate;
}
