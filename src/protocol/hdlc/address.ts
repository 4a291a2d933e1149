import { G13Error } from "../../core/errors";

export type AddressSize = 1 | 2 | 4;

/**
 * An address is kept as its wire bytes in one integer, high byte first. Each byte holds seven bits, and only the
 * last has bit 0 set. Leading zero bytes matter to the checksum, so the size travels beside it.
 */
export interface HdlcAddress {
  size: AddressSize;
  wire: number;
}

/** Spreads 14 bits over the upper seven bits of two bytes. */
function spread(fourteenBits: number): number {
  return ((fourteenBits >> 7) << 9) | ((fourteenBits & 0x7f) << 1);
}

/** The inverse of `spread`. */
function gather(twoBytes: number): number {
  return (((twoBytes >> 9) & 0x7f) << 7) | ((twoBytes >> 1) & 0x7f);
}

/**
 * Makes an address. `upper` is the client, or the meter's logical device; `lower` is the meter's address on the bus.
 */
export function hdlcAddress(size: AddressSize, upper: number, lower = 0): HdlcAddress {
  const limit = size === 4 ? 0x3fff : 0x7f;
  if (upper > limit || lower > limit) {
    throw new G13Error("invalid", `address ${Math.max(upper, lower)} does not fit an address size of ${size}`);
  }
  if (size === 1) return { size, wire: spread(upper) | 1 };
  return { size, wire: (spread(upper) << (size === 2 ? 8 : 16)) | spread(lower) | 1 };
}

export function addressParts({ size, wire }: HdlcAddress): { upper: number; lower?: number } {
  if (size === 1) return { upper: gather(wire) };
  if (size === 2) return { upper: (wire >> 9) & 0x7f, lower: (wire >> 1) & 0x7f };
  return { upper: gather(wire >>> 16), lower: gather(wire) };
}

/** Compares addresses whatever their size: a meter may answer a four-byte address with two, and the other way round. */
export function sameAddress(left: HdlcAddress, right: HdlcAddress): boolean {
  if (left.size === right.size) return left.wire === right.wire;
  const leftParts = addressParts(left);
  const rightParts = addressParts(right);
  return leftParts.upper === rightParts.upper && leftParts.lower === rightParts.lower;
}

export function formatAddress(address: HdlcAddress): string {
  const { upper, lower } = addressParts(address);
  return lower === undefined ? `${upper}` : `${upper}/${lower}`;
}
