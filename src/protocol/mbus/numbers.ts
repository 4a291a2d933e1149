import { byteAt } from "../../core/bytes";
import { type Integer, narrow } from "../../core/decimal";

/** Up to this many bytes, binary or BCD, fit a `number` exactly. */
const SAFE_BYTES = 6;

/** Low byte first, of any width. */
export function readInteger(data: Uint8Array, signed: boolean): Integer {
  const negative = signed && byteAt(data, data.length - 1) >= 0x80;
  if (data.length <= SAFE_BYTES) {
    const value = data.reduceRight((sum, byte) => sum * 256 + byte, 0);
    return negative ? value - 256 ** data.length : value;
  }
  const value = data.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  return narrow(negative ? BigInt.asIntN(8 * data.length, value) : value);
}

/** Low byte first. A top digit F is a minus sign; any other digit above 9 gives undefined. */
export function readBcd(data: Uint8Array): Integer | undefined {
  const negative = byteAt(data, data.length - 1) >> 4 === 0x0f;
  let value: Integer = data.length <= SAFE_BYTES ? 0 : 0n;
  for (let at = data.length - 1; at >= 0; at--) {
    const byte = byteAt(data, at);
    const high = negative && at === data.length - 1 ? 0 : byte >> 4;
    if (high > 9 || (byte & 0x0f) > 9) return undefined;
    const pair = high * 10 + (byte & 0x0f);
    value = typeof value === "number" ? value * 100 + pair : value * 100n + BigInt(pair);
  }
  if (typeof value === "bigint") return narrow(negative ? -value : value);
  return negative ? 0 - value : value;
}

/** Newer editions of the standard reserve the most negative integer for "invalid". */
export function isMostNegative(data: Uint8Array): boolean {
  return data.every((byte, at) => byte === (at === data.length - 1 ? 0x80 : 0));
}
