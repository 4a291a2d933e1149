import type { Integer } from "../../core/decimal";

export interface RecordPlace {
  storage?: number;
  tariff?: number;
  subunit?: number;
  /** The DIF's function field: 1 for a maximum, and 2 for a minimum. */
  extreme?: number;
}

/** DIF data fields. */
export const Field = { int8: 1, int16: 2, int32: 4, int64: 7, bcd4: 0xa, bcd8: 0xc, text: 0xd, bcd12: 0xe } as const;

/** The length of the data, by its field. */
const FIELD_BYTES = [0, 1, 2, 3, 4, 4, 6, 8, 0, 1, 2, 3, 4, 0, 6];

/** Sets the extension bit on all bytes but the last. */
function withExtensionBits(bytes: readonly number[]): number[] {
  return bytes.map((byte, index) => (index < bytes.length - 1 ? byte | 0x80 : byte));
}

function dataInformation(field: number, { storage = 0, tariff = 0, subunit = 0, extreme = 0 }: RecordPlace): number[] {
  const bytes = [field | (extreme << 4) | ((storage & 1) << 6)];
  for (let rest = storage >> 1; rest > 0 || tariff > 0 || subunit > 0; rest >>= 4, tariff >>= 2, subunit >>= 1) {
    bytes.push(((subunit & 1) << 6) | ((tariff & 3) << 4) | (rest & 15));
  }
  return withExtensionBits(bytes);
}

export function dataBytes(field: number, value: Integer | string): number[] {
  if (typeof value === "string") return [value.length, ...Buffer.from(value, "latin1").reverse()];
  const width = FIELD_BYTES[field] ?? 0;
  // Decimal digits read as hex are their BCD.
  const bits = field > Field.int64 ? BigInt(`0x${value}`) : BigInt(value);
  return Array.from({ length: width }, (_, index) => Number((bits >> BigInt(8 * index)) & 0xffn));
}

/** The bytes of one data record. `codes` are the VIF and VIFEs without their extension bits. */
export function writeRecord(field: number, codes: readonly number[], value: Integer | string, place: RecordPlace = {}) {
  return Uint8Array.from([...dataInformation(field, place), ...withExtensionBits(codes), ...dataBytes(field, value)]);
}
