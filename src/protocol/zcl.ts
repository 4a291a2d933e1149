// Ids, markers and attribute records of the Zigbee Cluster Library.
import { byteAt, latin1 } from "../core/bytes";

export const Cluster = { basic: 0, metering: 0x0702, tunneling: 0x0704, electrical: 0x0b04 } as const;

export const Metering = {
  delivered: 0x0000,
  received: 0x0001,
  /** The first of the tiers' attributes: delivered and received in turn, for tiers 1 to 4. */
  firstTier: 0x0100,
  unit: 0x0300,
  multiplier: 0x0301,
  divisor: 0x0302,
  deviceType: 0x0306,
  serialNumber: 0x0308,
  demand: 0x0400,
} as const;

/** The Electrical Measurement cluster's attributes, for L1. Each multiplier is followed by its divisor. */
export const Electrical = {
  frequency: 0x0300,
  frequencyMultiplier: 0x0400,
  voltage: 0x0505,
  current: 0x0508,
  activePower: 0x050b,
  reactivePower: 0x050e,
  apparentPower: 0x050f,
  powerFactor: 0x0510,
  voltageMultiplier: 0x0600,
  currentMultiplier: 0x0602,
  powerMultiplier: 0x0604,
} as const;

/** What to add to an attribute of L1 to get that of each line. */
export const LINE_OFFSETS = { L1: 0, L2: 0x0400, L3: 0x0500 } as const;

export const DLMS_TUNNEL_PROTOCOL = 0;
/** Maximum bytes in one tunnel message, so that it is sure to fit one radio frame. */
export const TUNNEL_PIECE_BYTES = 64;

/** What an integer type holds when it has no value. Undefined for other types. */
export function invalidValueOf(type: number): number | undefined {
  // The low three bits of an integer type give its width, from one to eight bytes.
  const bits = 8 * ((type & 7) + 1);
  const isUnsigned = type >= 0x20 && type <= 0x27;
  const isSigned = type >= 0x28 && type <= 0x2f;
  if (isUnsigned) return 2 ** bits - 1;
  return isSigned ? -(2 ** (bits - 1)) : undefined;
}

export const GlobalCommand = {
  read: 0x00,
  readAnswer: 0x01,
  configureReports: 0x06,
  configured: 0x07,
  report: 0x0a,
} as const;

/** An attribute that the node lacks is absent, and one with no valid value is null. */
export type Attributes = Map<number, number | string | null>;

/** In a frame's first byte: the command is the cluster's own, or a maker's. */
const NOT_GLOBAL = 0x07;
const FRAME_HEADER_BYTES = 3;
const FLOAT_TYPE = 0x39;
const STRING_TYPES = [0x41, 0x42];
/** Wider integers do not fit a double, and no attribute of ours has one. */
const MAX_INTEGER_BYTES = 6;

/** The length of the value at `at`, or 0 for a type whose length we do not know. */
function valueLength(type: number, frame: Uint8Array, at: number): number {
  if (STRING_TYPES.includes(type)) return 1 + (frame[at] ?? 0);
  if (type === FLOAT_TYPE) return 4;
  if (type === 0x10) return 1;
  const isWhole = (type >= 0x08 && type <= 0x0f) || (type >= 0x18 && type <= 0x31);
  return isWhole ? (type & 7) + 1 : 0;
}

function valueIn(type: number, bytes: Buffer): number | string | null {
  if (STRING_TYPES.includes(type)) return latin1(bytes.subarray(1));
  if (type === FLOAT_TYPE) return Number.isFinite(bytes.readFloatLE()) ? bytes.readFloatLE() : null;
  if (bytes.length > MAX_INTEGER_BYTES) return null;
  const isSigned = type >= 0x28 && type <= 0x2f;
  const value = isSigned ? bytes.readIntLE(0, bytes.length) : bytes.readUIntLE(0, bytes.length);
  return value === invalidValueOf(type) ? null : value;
}

/** The attributes in a report, or in the answer to a read. They end at the first that cannot be delimited. */
export function attributesIn(frame: Uint8Array): Attributes {
  const attributes: Attributes = new Map();
  const [control = NOT_GLOBAL, , command] = frame;
  const hasStatus = command === GlobalCommand.readAnswer;
  if (control & NOT_GLOBAL || (!hasStatus && command !== GlobalCommand.report)) return attributes;
  for (let at = FRAME_HEADER_BYTES; at + 3 <= frame.length; ) {
    const id = byteAt(frame, at) | (byteAt(frame, at + 1) << 8);
    at += hasStatus ? 3 : 2;
    if (hasStatus && frame[at - 1] !== 0) continue;
    const type = frame[at] ?? 0;
    const start = at + 1;
    at = start + valueLength(type, frame, start);
    if (at === start || at > frame.length) break;
    attributes.set(id, valueIn(type, Buffer.from(frame.subarray(start, at))));
  }
  return attributes;
}
