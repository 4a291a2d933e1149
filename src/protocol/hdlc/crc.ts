import { byteAt } from "../../core/bytes";

const TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0x8408 : crc >> 1;
  return crc;
});

/** CRC-16/X-25 of `bytes[start..end)`. */
export function crc16(bytes: Uint8Array, start: number, end: number): number {
  let crc = 0xffff;
  for (let at = start; at < end; at++) crc = (crc >> 8) ^ (TABLE[(crc ^ byteAt(bytes, at)) & 0xff] as number);
  return crc ^ 0xffff;
}
