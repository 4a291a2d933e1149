// Modbus TCP: the message of an RTU frame, behind a header and with no CRC.
import { byteAt } from "../../core/bytes";
import { MessageDeframer } from "./frame";

/** The transaction's number, a protocol id of 0, and the message's length. */
const TCP_HEADER_BYTES = 6;
const MAX_MESSAGE_BYTES = 254;
export const MAX_TCP_FRAME_LENGTH = TCP_HEADER_BYTES + MAX_MESSAGE_BYTES;
export const LAST_UNIT = 255;

/** Writes the frame for `message[0..length)` at the start of `out`, and returns its length. */
export function encodeTcpFrame(out: Uint8Array, transaction: number, message: Uint8Array, length: number): number {
  out[0] = transaction >> 8;
  out[1] = transaction;
  out.fill(0, 2, 5);
  out[5] = length;
  for (let at = 0; at < length; at++) out[TCP_HEADER_BYTES + at] = byteAt(message, at);
  return TCP_HEADER_BYTES + length;
}

export class ModbusTcpDeframer extends MessageDeframer<never> {
  transaction = 0;

  constructor() {
    super(new Uint8Array(MAX_TCP_FRAME_LENGTH));
  }

  protected inspect(start: number, end: number) {
    const { buffer } = this;
    if (end - start < TCP_HEADER_BYTES) return "incomplete";
    const length = byteAt(buffer, start + 5);
    const hasZeros = buffer[start + 2] === 0 && buffer[start + 3] === 0 && buffer[start + 4] === 0;
    if (!hasZeros || length < 3 || length > MAX_MESSAGE_BYTES) return "noise";
    if (end - start < TCP_HEADER_BYTES + length) return "incomplete";
    this.transaction = (byteAt(buffer, start) << 8) | byteAt(buffer, start + 1);
    this.frameEnd = start + TCP_HEADER_BYTES + length;
    this.noteMessage(start + TCP_HEADER_BYTES, this.frameEnd);
    return "frame";
  }
}
