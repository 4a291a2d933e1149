import { byteAt } from "../../core/bytes";
import { Deframer } from "../deframer";
import type { HdlcAddress } from "./address";
import { crc16, endsInCrc } from "./crc";

const FLAG = 0x7e;
const FORMAT_TYPE = 0xa0;
const SEGMENTED = 0x08;
/** The longest frame: what the 11-bit length field allows, and both flags. */
export const MAX_FRAME_LENGTH = 0x7ff + 2;
/** Maximum bytes around a frame's information: flags, format, addresses, control and both checksums. */
export const MAX_OVERHEAD = 14;
const NO_INFORMATION = new Uint8Array(0);

function writeAddress(out: Uint8Array, start: number, { size, wire }: HdlcAddress): number {
  for (let index = 0; index < size; index++) out[start + index] = wire >> (8 * (size - 1 - index));
  return start + size;
}

function appendChecksum(out: Uint8Array, end: number): number {
  const crc = crc16(out, 1, end);
  out[end] = crc;
  out[end + 1] = crc >> 8;
  return end + 2;
}

/** Writes a frame carrying `information[start..end)` at the start of `out` and returns its length. */
export function encodeFrame(
  out: Uint8Array,
  destination: HdlcAddress,
  source: HdlcAddress,
  control: number,
  information: Uint8Array = NO_INFORMATION,
  start = 0,
  end = information.length,
  segmented = false,
): number {
  const length = 5 + destination.size + source.size + (end > start ? end - start + 2 : 0);
  if (length + 2 > Math.min(MAX_FRAME_LENGTH, out.length)) throw new RangeError("HDLC frame too long");
  out[0] = FLAG;
  out[1] = FORMAT_TYPE | (segmented ? SEGMENTED : 0) | (length >> 8);
  out[2] = length;
  let at = writeAddress(out, 3, destination);
  at = writeAddress(out, at, source);
  out[at] = control;
  at = appendChecksum(out, at + 1);
  if (end > start) {
    for (let from = start; from < end; from++) out[at++] = byteAt(information, from);
    at = appendChecksum(out, at);
  }
  out[at] = FLAG;
  return at + 1;
}

type HdlcDamage = "format" | "address" | "length" | "header-checksum" | "checksum" | "closing-flag";

const NEEDS_MORE = -1;
const BAD_ADDRESS = -2;

/** Finds HDLC frames by their length field. Nothing is escaped, so the flag byte may occur anywhere in a frame. */
export class HdlcDeframer extends Deframer<HdlcDamage> {
  /** The last frame's destination. The next frame overwrites this object and `source`, so copy what you keep. */
  readonly destination: HdlcAddress = { size: 1, wire: 1 };
  readonly source: HdlcAddress = { size: 1, wire: 1 };
  control = 0;
  segmented = false;
  informationStart = 0;
  informationEnd = 0;

  constructor(buffer = new Uint8Array(MAX_FRAME_LENGTH)) {
    super(buffer);
  }

  protected override skipFill(start: number, end: number): number {
    let at = start;
    while (at + 1 < end && this.buffer[at] === FLAG && this.buffer[at + 1] === FLAG) at++;
    return at;
  }

  protected override isIdle(start: number, end: number): boolean {
    return end - start === 1;
  }

  /** The closing flag may also open the next frame. */
  protected override resumeAt(): number {
    return this.frameEnd - 1;
  }

  protected inspect(start: number, end: number): "frame" | "incomplete" | "noise" | HdlcDamage {
    const { buffer } = this;
    if (buffer[start] !== FLAG) return "noise";
    if (end - start < 2) return "incomplete";
    const format = byteAt(buffer, start + 1);
    if ((format & 0xf0) !== FORMAT_TYPE) return "format";
    const sourceAt = this.readAddress(this.destination, start + 3, end);
    const controlAt = sourceAt < 0 ? sourceAt : this.readAddress(this.source, sourceAt, end);
    if (controlAt === BAD_ADDRESS) return "address";
    const headerEnd = controlAt + 3;
    if (controlAt === NEEDS_MORE || headerEnd > end) return "incomplete";
    const closingFlagAt = start + 1 + (((format & 7) << 8) | byteAt(buffer, start + 2));
    const hasInformation = closingFlagAt !== headerEnd;
    // Checked before waiting for the rest, so that a length made of noise cannot hold up real frames.
    if (!endsInCrc(buffer, start + 1, headerEnd)) return hasInformation ? "header-checksum" : "checksum";
    if (hasInformation && closingFlagAt < headerEnd + 2) return "length";
    if (closingFlagAt >= end) return "incomplete";
    if (hasInformation && !endsInCrc(buffer, start + 1, closingFlagAt)) return "checksum";
    if (buffer[closingFlagAt] !== FLAG) return "closing-flag";
    this.control = byteAt(buffer, controlAt);
    this.segmented = (format & SEGMENTED) !== 0;
    this.informationStart = headerEnd;
    this.informationEnd = hasInformation ? closingFlagAt - 2 : headerEnd;
    this.frameEnd = closingFlagAt + 1;
    return "frame";
  }

  /** Reads into `address` and returns where it ends, or else `NEEDS_MORE` or `BAD_ADDRESS`. */
  private readAddress(address: HdlcAddress, start: number, end: number): number {
    let wire = 0;
    for (let size = 1; size <= 4; size++) {
      if (start + size > end) return NEEDS_MORE;
      wire = (wire << 8) | byteAt(this.buffer, start + size - 1);
      if ((wire & 1) === 0) continue;
      if (size !== 1 && size !== 2 && size !== 4) break;
      address.size = size;
      address.wire = wire;
      return start + size;
    }
    return BAD_ADDRESS;
  }
}
