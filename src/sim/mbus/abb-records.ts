// Records as ABB's meters write them in the captures and in their manual.
import { type LocalTime, parseLocalTime } from "../../core/calendar";
import type { Decimal } from "../../core/decimal";
import type { Quantity } from "../../model/catalogue/quantities";
import { bcdTime } from "../../protocol/mbus/abb-commands";
import { readBcd } from "../../protocol/mbus/numbers";
import { Field, type RecordPlace, writeRecord } from "./record-writer";

/** The VIF or VIFE after which the codes are the manufacturer's own. */
export const VENDOR = 0x7f;
/** ABB's VIFE after which the next code comes from its second table. */
export const EXTENDED = 0x79;
/** ABB's VIFE after which the next byte is a number, such as the order of a harmonic. */
const NUMBERED = 0x78;
/** The VIF FD without its extension bit. The next code comes from the standard's extension table. */
export const FD = 0x7d;
/** The status VIFE of a valid value. */
export const GOOD = 0x00;
/** The status VIFE for "no data available". */
const NO_DATA = 0x15;

const RECORDS: Record<string, readonly [field: number, ...codes: number[]]> = {
  energy: [Field.bcd12, 0x04],
  power: [Field.int32, 0x29],
  voltage: [Field.int32, FD, 0x48],
  current: [Field.int32, FD, 0x59],
  frequency: [Field.bcd4, VENDOR, 0x59],
  "power factor": [Field.int16, VENDOR, 0x60],
  "power angle": [Field.int16, VENDOR, 0x52],
  "voltage angle": [Field.int16, VENDOR, 0x42],
  "current angle": [Field.int16, VENDOR, 0x4a],
  "voltage harmonic": [Field.int16, VENDOR, 0x6e],
  "current harmonic": [Field.int16, VENDOR, 0x6d],
  quadrant: [Field.int8, VENDOR, 0x17],
  "active tariff": [Field.int8, VENDOR, 0x13],
  "tariff source": [Field.int8, VENDOR, EXTENDED, 0x06],
  "CT numerator": [Field.int32, VENDOR, 0x20],
  "VT numerator": [Field.int32, VENDOR, 0x21],
  "CT denominator": [Field.int32, VENDOR, 0x22],
  "VT denominator": [Field.int32, VENDOR, 0x23],
  "CO2 factor": [Field.int32, VENDOR, 0x24],
  "currency factor": [Field.int32, VENDOR, 0x25],
  "energy as CO2": [Field.bcd12, VENDOR, EXTENDED, 0x44],
  "energy as currency": [Field.bcd12, VENDOR, EXTENDED, 0x49],
  "error flag word": [Field.int64, VENDOR, 0x26],
  "warning flag word": [Field.int64, VENDOR, 0x27],
  "information flag word": [Field.int64, VENDOR, 0x28],
  "power fail counter": [Field.int32, VENDOR, 0x18],
  "power outage time": [Field.bcd12, VENDOR, 0x6c],
  "reset counter": [Field.int32, VENDOR, 0x71],
  "digital output": [Field.int8, FD, 0x1a],
  "digital input": [Field.int8, FD, 0x1b],
  "stored input": [Field.int8, FD, 0x1b],
  "cumulation counter": [Field.bcd12, FD, 0x61],
  "date and time": [Field.bcd12, 0x6d],
  "firmware version": [Field.text, FD, 0x0e],
  "type designation": [Field.text, VENDOR, 0x2a],
};

const KINDS = [undefined, "reactive", "apparent"];
const PHASES = ["L1", "L2", "L3", "N", "L1-L2", "L2-L3", "L1-L3"];
/** The parts of a quantity's M-Bus record as the catalogue words it, such as "reactive energy import T1". */
const RECORD_KEY =
  /^(?:(reactive|apparent) )?(.+?)(?: (import|export|net))?(?: (L[\dL-]+|N))?(?: T(\d))?(?: subunit (\d))?( resettable| number 0)?$/;

/** A duration's days, hours, minutes and seconds as one run of decimal digits. */
function durationDigits(seconds: number): number {
  const days = Math.floor(seconds / 86400);
  const hours = Math.floor((seconds / 3600) % 24);
  const minutes = Math.floor((seconds / 60) % 60);
  return ((days * 100 + hours) * 100 + minutes) * 100 + (seconds % 60);
}

export function timeRecord(time: LocalTime, vifes: readonly number[], storage = 0): Uint8Array {
  return writeRecord(Field.bcd12, [0x6d, ...vifes, GOOD], readBcd(bcdTime(time)) ?? 0, { storage });
}

export interface Variation extends RecordPlace {
  /** Further VIFEs, which go before the status byte. */
  vifes?: readonly number[];
  /** True to write an energy quantity as a power, as its demand is. */
  asPower?: boolean;
  /** The order of a harmonic. */
  order?: number;
}

/** The record of a quantity. Without a value, it says "no data available". */
export function quantityRecord(
  entry: Quantity,
  value: Decimal | string | undefined,
  variation: Variation = {},
): Uint8Array {
  const [, kind, name = "", direction, phase, tariff = 0, port, qualifier] = RECORD_KEY.exec(entry.mbus ?? "") ?? [];
  const definition = RECORDS[variation.asPower ? "power" : name];
  if (!definition) throw new Error(`the simulator has no M-Bus record for ${entry.id}`);
  if (entry.id === "CLOCK") return timeRecord(parseLocalTime(String(value)) ?? 0, []);
  const [field, ...codes] = definition;
  const energySubunit =
    direction === "net" ? 6 + KINDS.indexOf(kind) : 2 * KINDS.indexOf(kind) + Number(direction === "export");
  if (phase) codes.push(VENDOR, PHASES.indexOf(phase) + 1);
  if (qualifier) codes.push(VENDOR, ...(qualifier === " resettable" ? [0x72] : [NUMBERED, variation.order ?? 0]));
  codes.push(...(variation.vifes ?? []), value === undefined ? NO_DATA : GOOD);
  const data = typeof value === "object" ? value.digits : (value ?? 0);
  const place = {
    subunit: Number(port ?? energySubunit),
    tariff: Number(tariff),
    storage: Number(name === "stored input"),
    ...variation,
  };
  const digits = entry.id === "POWER_OUTAGE_TIME" ? durationDigits(Number(data)) : data;
  return writeRecord(direction === "net" ? Field.int64 : field, codes, digits, place);
}

const MAX_RECORD_BYTES = 234;

/** Splits groups of records into telegrams. A group stays together, and `headLength` bytes of each are kept free. */
export function packIntoTelegrams<Group extends { length: number }>(
  groups: readonly Group[],
  headLength = 0,
): Group[][] {
  const telegrams: Group[][] = [];
  let room = 0;
  for (const group of groups) {
    if (group.length > room) {
      telegrams.push([]);
      room = MAX_RECORD_BYTES - headLength;
    }
    telegrams.at(-1)?.push(group);
    room -= group.length;
  }
  return telegrams;
}
