// Ids and markers of the Zigbee Cluster Library.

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
