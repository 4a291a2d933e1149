import { byteAt } from "../core/bytes";

/** A CRC-16 that takes each byte's low bit first, as those of HDLC, Modbus and P1 do. */
export function reflectedCrc16(polynomial: number, finalXor: number, initial = 0xffff) {
  const table = Uint16Array.from({ length: 256 }, (_, byte) => {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ polynomial : crc >> 1;
    return crc;
  });
  return (bytes: Uint8Array, start: number, end: number): number => {
    let crc = initial;
    for (let at = start; at < end; at++) crc = (crc >> 8) ^ (table[(crc ^ byteAt(bytes, at)) & 0xff] as number);
    return crc ^ finalXor;
  };
}

/** The XOR of `bytes[start..end)`, which some protocols have in place of a CRC. */
export function xorOf(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let check = 0;
  for (let at = start; at < end; at++) check ^= byteAt(bytes, at);
  return check;
}
