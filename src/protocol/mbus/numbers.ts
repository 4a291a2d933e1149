import { byteAt, reversedHex } from "../../core/bytes";
import { type Integer, narrow } from "../../core/decimal";

// These read numbers of any width, low byte first. They count in doubles while the result is a safe integer.

export function readInteger(data: Uint8Array, start: number, end: number, signed: boolean): Integer {
  const top = signed ? (byteAt(data, end - 1) << 24) >> 24 : byteAt(data, end - 1);
  let value = top;
  for (let at = end - 2; at >= start; at--) value = value * 256 + byteAt(data, at);
  if (Math.abs(value) < 2 ** 52) return value;
  return narrow(data.subarray(start, end - 1).reduceRight((sum, byte) => sum * 256n + BigInt(byte), BigInt(top)));
}

/** Reads BCD digits. A top digit F is a minus sign; any other digit above 9 gives undefined. */
export function readBcd(data: Uint8Array, start = 0, end = data.length): Integer | undefined {
  const negative = byteAt(data, end - 1) >> 4 === 0x0f;
  let value = 0;
  for (let at = end - 1; at >= start; at--) {
    const byte = byteAt(data, at);
    const high = negative && at === end - 1 ? 0 : byte >> 4;
    if (high > 9 || (byte & 0x0f) > 9) return undefined;
    value = value * 100 + high * 10 + (byte & 0x0f);
  }
  if (value <= Number.MAX_SAFE_INTEGER) return negative ? 0 - value : value;
  return BigInt(reversedHex(data, start, end).replace("F", "-"));
}

const real = new DataView(new ArrayBuffer(4));

export function readReal(data: Uint8Array, start: number): number {
  for (let at = 0; at < 4; at++) real.setUint8(at, byteAt(data, start + at));
  return real.getFloat32(0, true);
}

/** Whether the data is the most negative integer, which newer editions of the standard reserve for "invalid". */
export function isMostNegative(data: Uint8Array, start: number, end: number): boolean {
  if (data[end - 1] !== 0x80) return false;
  for (let at = start; at < end - 1; at++) if (data[at] !== 0) return false;
  return true;
}
