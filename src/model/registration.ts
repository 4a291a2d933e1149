import type { Medium } from "./media";
import type { Settings } from "./port";

export const MAX_SERIAL_LENGTH = 17;
export const MAX_ALIAS_LENGTH = 21;
export const MAX_LOCATION_LENGTH = 51;

/**
 * Where on its port a scan found a meter. Each driver adds what it needs to know the meter again.
 * It is stored as JSON, so a change to it needs a migration.
 */
export interface MeterAddress {
  address: number | string;
  baudRate?: number;
}

/** Who a meter is, by its driver's reading of a `MeterAddress`. */
export interface MeterIdentity {
  /** The same for one meter wherever it is found, and different for another. */
  key: string;
  /** Tells meters with the same key apart, where both gave one. */
  serialNumber?: string;
  /** What its serial is made from. */
  name: string;
  medium: Medium;
}

export type MeterOptions = Settings & {
  /** In seconds. */
  poll_interval?: number;
  /** The id of the device profile that a person has chosen. */
  profile?: string;
};

/** How to reach a meter. */
export interface Hookup {
  portId: string;
  driverId: string;
  meterAddress: MeterAddress;
  options: MeterOptions;
}

export interface Registration extends Hookup {
  /** No other meter ever gets it, nor the serial. */
  id: number;
  serial: string;
  alias: string;
  location: string;
}

export interface ScannedMeter extends Hookup {
  serial: string;
  /** The scan that found it. */
  token: number;
}

export function isSameIdentity(left: MeterIdentity, right: MeterIdentity): boolean {
  const bothNumbered = left.serialNumber !== undefined && right.serialNumber !== undefined;
  return left.key === right.key && (!bothNumbered || left.serialNumber === right.serialNumber);
}

/** The serial that a meter gets unless another has it. It goes into paths, so it is kept to plain characters. */
export function naturalSerial(name: string): string {
  return name.replace(/[^\w.-]|^\./g, "_").slice(0, MAX_SERIAL_LENGTH);
}

/** The location of a meter that was registered without one. */
export const NO_LOCATION_YET = "Unknown";

/** What all spellings of one location have in common: "basement" is "Basement", however its accents are typed. */
export function locationKey(location: string): string {
  return location.normalize().toLowerCase().replace(/\s+/g, " ");
}
