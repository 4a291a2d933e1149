// What meters send without being asked.

import type { DeviceProfile } from "./device-profile";
import type { Medium } from "./media";
import type { MeterAddress } from "./registration";
import type { Measurement } from "./sample";
import type { StatusFlags } from "./status-flags";

/** A meter that sends, as its telegrams name it. */
export interface SenderAddress extends MeterAddress {
  address: string;
  /** What its serial is made from. A meter with no id has none, and is named by its port. */
  name?: string;
  medium: Medium;
  maker?: string;
}

/** What one telegram says of one meter. */
export interface Report<Address extends SenderAddress = SenderAddress> {
  meter: Address;
  /** The id on its label, if the telegram has it. */
  id?: string;
  measurements: Measurement[];
  /** Why some values are missing, or all. */
  problem?: string;
  warnings?: string[];
  flags?: StatusFlags;
  isEncrypted?: boolean;
  /** Whether a checksum vouches for the values. Absent where the receiver sees to that. */
  isChecked?: boolean;
  /** With no checksum: the telegram's codes and units, which must be those of the one before it. */
  layout?: string;
  /** True for a few values between fuller telegrams, which is too little to tell a meter by. */
  isFragment?: boolean;
  /** A number that rises with each telegram, and that only the holder of the key can set. */
  counter?: number;
  /** The same for all copies of one radio telegram. */
  fingerprint?: string;
  signalDbm?: number;
  /** For a meter that rides along with the main meter: its channel, and when it was read, as the telegram has it. */
  rider?: { channel: number; time: string; ageMs?: number };
}

/** A telegram with the main meter's report first, or a damaged one with none. */
export interface Telegram<Address extends SenderAddress = SenderAddress> {
  bytes: Uint8Array;
  reports: Report<Address>[];
  damage?: string;
}

/** A meter that has been heard, and is not registered. This is all that is kept of it. */
export interface HeardMeter {
  meterAddress: SenderAddress;
  needsKey: boolean;
  signalDbm?: number;
  /** By the monotonic timers. */
  heardAt: number;
}

/** What a capture is read with. The keys hold for every meter in it. */
export interface CaptureAccess {
  key?: Uint8Array;
  authKey?: Uint8Array;
  profiles: readonly DeviceProfile[];
}
