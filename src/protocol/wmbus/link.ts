// The link layer of wireless M-Bus: its CRC, and the two ways in which a frame carries it.
import { byteAt } from "../../core/bytes";

/** The L field, and the 255 bytes that it can count. */
export const MAX_TELEGRAM_BYTES = 256;
/** L, C, the manufacturer and the address. */
export const LINK_HEADER_BYTES = 10;
const BLOCK_BYTES = 16;
const FIRST_B_BLOCK_BYTES = 126;
/** The C fields of what a meter sends: unasked, on installation, asking for access, and answering. */
const METER_CONTROLS = [0x44, 0x46, 0x47, 0x48, 0x08, 0x18, 0x28, 0x38];

const TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 8;
  for (let bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? (crc << 1) ^ 0x3d65 : crc << 1;
  return crc;
});

export function linkCrc(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let crc = 0;
  for (let at = start; at < end; at++) crc = ((crc << 8) & 0xffff) ^ (TABLE[(crc >> 8) ^ byteAt(bytes, at)] as number);
  return crc ^ 0xffff;
}

export function isFromMeter(control: number): boolean {
  return METER_CONTROLS.includes(control);
}

/** Copies a block to `out[to..]` if the CRC after it is right. */
function copyBlock(frame: Uint8Array, start: number, length: number, out: Uint8Array, to: number): boolean {
  const end = start + length;
  if (linkCrc(frame, start, end) !== ((byteAt(frame, end) << 8) | byteAt(frame, end + 1))) return false;
  for (let at = 0; at < length; at++) out[to + at] = byteAt(frame, start + at);
  return true;
}

/** The length of a frame in format A, whose L field does not count its CRCs. */
export function lengthInFormatA(lField: number): number {
  return lField + 1 + 2 * (1 + Math.ceil((lField + 1 - LINK_HEADER_BYTES) / BLOCK_BYTES));
}

/** Writes the telegram without its CRCs to `out`, and returns its length. That is 0 if a CRC is wrong or missing. */
export function stripFormatA(frame: Uint8Array, available: number, out: Uint8Array): number {
  const length = byteAt(frame, 0) + 1;
  if (length < LINK_HEADER_BYTES || available < lengthInFormatA(length - 1)) return 0;
  for (let from = 0, to = 0; to < length; ) {
    const size = to === 0 ? LINK_HEADER_BYTES : Math.min(BLOCK_BYTES, length - to);
    if (!copyBlock(frame, from, size, out, to)) return 0;
    from += size + 2;
    to += size;
  }
  return length;
}

/** Does what `stripFormatA` does for a frame in format B, whose L field counts its one or two CRCs. */
export function stripFormatB(frame: Uint8Array, available: number, out: Uint8Array): number {
  const total = byteAt(frame, 0) + 1;
  const first = Math.min(FIRST_B_BLOCK_BYTES, total - 2);
  if (first < LINK_HEADER_BYTES || available < total || !copyBlock(frame, 0, first, out, 0)) return 0;
  const second = total > first + 2 ? total - first - 4 : 0;
  if (second < 0 || (second > 0 && !copyBlock(frame, first + 2, second, out, first))) return 0;
  out[0] = first + second - 1;
  return first + second;
}
