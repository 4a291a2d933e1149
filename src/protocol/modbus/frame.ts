import { byteAt } from "../../core/bytes";
import { reflectedCrc16 } from "../crc";
import { Deframer } from "../deframer";

export const MAX_FRAME_LENGTH = 256;
export const LAST_ADDRESS = 247;
export const MAX_READ_WORDS = 125;
export const MODBUS_BAUD_RATES = [1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200] as const;
export const FunctionCode = { read: 3, readInput: 4, writeOne: 6, write: 16 } as const;
/** The bit that is set in the function code of an exception response. */
export const EXCEPTION_BIT = 0x80;
export const Exception = {
  function: 1,
  address: 2,
  value: 3,
  failure: 4,
  acknowledge: 5,
  busy: 6,
  noPath: 10,
  targetSilent: 11,
} as const;

const crc16 = reflectedCrc16(0xa001, 0);

/** Appends the CRC to `out[0..length)`, and returns the frame's length. */
export function appendCrc(out: Uint8Array, length: number): number {
  const crc = crc16(out, 0, length);
  out[length] = crc;
  out[length + 1] = crc >> 8;
  return length + 2;
}

function writeHeader(out: Uint8Array, address: number, code: number, register: number, count: number): void {
  out[0] = address;
  out[1] = code;
  out[2] = register >> 8;
  out[3] = register;
  out[4] = count >> 8;
  out[5] = count;
}

/** Writes a read request at the start of `out` and returns its length. */
export function encodeRead(
  out: Uint8Array,
  address: number,
  register: number,
  count: number,
  code: number = FunctionCode.read,
): number {
  writeHeader(out, address, code, register, count);
  return appendCrc(out, 6);
}

/**
 * Writes a write request at the start of `out` and returns its length. It always uses function 16: the answer to
 * function 6 is a copy of the request, and cannot be told from an echo.
 */
export function encodeWrite(out: Uint8Array, address: number, register: number, data: Uint8Array): number {
  writeHeader(out, address, FunctionCode.write, register, data.length / 2);
  out[6] = data.length;
  out.set(data, 7);
  return appendCrc(out, 7 + data.length);
}

/** A deframer for either framing. Both hold the same message: an address, a function code, and its data. */
export abstract class MessageDeframer<Damage extends string = string> extends Deframer<Damage> {
  address = 0;
  code = 0;
  /** Where the last frame's message lies in `buffer`. */
  messageStart = 0;
  messageEnd = 0;

  /** The 16 bits at an offset into the message. */
  word(offset: number): number {
    return (byteAt(this.buffer, this.messageStart + offset) << 8) | byteAt(this.buffer, this.messageStart + offset + 1);
  }

  protected noteMessage(start: number, end: number): void {
    this.address = byteAt(this.buffer, start);
    this.code = byteAt(this.buffer, start + 1);
    this.messageStart = start;
    this.messageEnd = end;
  }
}

export function isRead(code: number): boolean {
  return code === FunctionCode.read || code === FunctionCode.readInput;
}

/** Finds RTU frames by the length that their function implies. The pauses between them do not survive an adapter. */
export class ModbusDeframer extends MessageDeframer<"crc"> {
  constructor(private readonly takes: "requests" | "answers") {
    super(new Uint8Array(MAX_FRAME_LENGTH));
  }

  protected inspect(start: number, end: number) {
    const { buffer } = this;
    if (byteAt(buffer, start) > LAST_ADDRESS) return "noise";
    if (end - start < 3) return "incomplete";
    const length = this.takes === "requests" ? this.requestLength(start, end) : this.answerLength(start);
    if (length === 0 || length > MAX_FRAME_LENGTH) return "noise";
    if (end - start < length) return "incomplete";
    if (crc16(buffer, start, start + length) !== 0) return "crc";
    this.noteMessage(start, start + length - 2);
    this.frameEnd = start + length;
    return "frame";
  }

  /** The length of the answer that begins at `start`, or 0 if its function code is none that we use. */
  private answerLength(start: number): number {
    const code = byteAt(this.buffer, start + 1);
    if (isRead(code)) return 5 + byteAt(this.buffer, start + 2);
    if (code === FunctionCode.write) return 8;
    const refused = code - EXCEPTION_BIT;
    return isRead(refused) || refused === FunctionCode.write ? 5 : 0;
  }

  /** The length of the request that begins at `start`, or 0 if its function code is unknown. */
  private requestLength(start: number, end: number): number {
    const code = byteAt(this.buffer, start + 1);
    if (code === FunctionCode.write) return end - start > 6 ? 9 + byteAt(this.buffer, start + 6) : 9;
    return code >= 1 && code <= FunctionCode.writeOne ? 8 : 0;
  }
}
