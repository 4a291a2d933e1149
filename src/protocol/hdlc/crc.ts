import { reflectedCrc16 } from "../crc";

/** CRC-16/X-25 of `bytes[start..end)`. */
export const crc16 = reflectedCrc16(0x8408, 0xffff);
