import { byteAt } from "../../core/bytes";
import { reflectedCrc16 } from "../crc";

/** CRC-16/X-25 of `bytes[start..end)`. */
export const crc16 = reflectedCrc16(0x8408, 0xffff);

/** True if the last two bytes of `bytes[start..end)` are the CRC of the others, low byte first. */
export function endsInCrc(bytes: Uint8Array, start: number, end: number): boolean {
  return crc16(bytes, start, end - 2) === (byteAt(bytes, end - 2) | (byteAt(bytes, end - 1) << 8));
}
