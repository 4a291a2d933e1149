import type { Priority } from "../bus/queue";
import type { Change, Write } from "./changes";
import type { DetailReaders } from "./details";
import type { MeterLogs } from "./meter-logs";
import type { MeterObjects } from "./meter-objects";
import type { QuantityReader } from "./quantity-reading";
import type { MeterAddress } from "./registration";
import type { Readout } from "./sample";

/** What a driver can do with one meter, whatever its protocol. A part that is absent is unsupported. */
export interface Meter {
  /** Asks the meter for all its channels. */
  read?(priority: Priority): Promise<Readout>;
  /** Asks only for the registers that are billed from, in much less time than `read`. It is background work. */
  readShort?(): Promise<Readout>;
  /** How long `read` may take on a slow wire, so that it is not taken for stuck. */
  maxReadMs?: number;
  /** For a meter that sends by itself: reports each readout, until the result is disposed of. */
  listen?(emit: (readout: Readout) => void): Disposable;
  /** How long a meter that sends by itself may be silent before it counts as offline. */
  maxSilenceMs?: number;
  /** Resolves if the meter is there, at less cost to bus and battery than `read`. */
  ping?(): Promise<void>;
  /** For a battery meter that allows only so many readouts. */
  ration?: Ration;
  /** Without it, the G13's routes are answered from the channels. */
  quantities?: QuantityReader;
  /** The meter's own load profiles, previous values, demand and event logs. */
  logs?: MeterLogs;
  objects?: MeterObjects;
  settings?: MeterSettings;
  firmware?: FirmwareUpdate;
  /** Has the meter take another address or baud rate. Resolves to its new place once it has answered there. */
  relocate?(change: Relocation): Promise<MeterAddress>;
}

export type Relocation = { address: number } | { baudRate: number };

export interface Ration {
  intervalMs: number;
  /** From when a poll gets a new readout, by the monotonic timers. Before that it gets the last one again. */
  nextReadoutAt(): number;
}

export interface MeterSettings {
  details: DetailReaders;
  /** Finds the way to make a change, and writes nothing yet. */
  prepare(change: Change): Promise<Write>;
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
