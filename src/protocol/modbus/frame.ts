import { byteAt } from "../../core/bytes";
import { reflectedCrc16 } from "../crc";
import { Deframer } from "../deframer";

export const MAX_FRAME_LENGTH = 256;
export const LAST_ADDRESS = 247;
export const MAX_READ_WORDS = 125;
export const MODBUS_BAUD_RATES = [1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200] as const;
export const FunctionCode = { read: 3, writeOne: 6, write: 16 } as const;
/** The bit that is set in the function code of an exception response. */
export const EXCEPTION_BIT = 0x80;
export const Exception = { function: 1, address: 2, value: 3, failure: 4, acknowledge: 5, busy: 6 } as const;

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
export function encodeRead(out: Uint8Array, address: number, register: number, count: number): number {
  writeHeader(out, address, FunctionCode.read, register, count);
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

/** Finds RTU frames by the length that their function implies. The pauses between them do not survive an adapter. */
export class ModbusDeframer extends Deframer<"crc"> {
  address = 0;
  code = 0;

  constructor(private readonly takes: "requests" | "answers") {
    super(new Uint8Array(MAX_FRAME_LENGTH));
  }

  /** The 16 bits at an offset into the frame. */
  word(offset: number): number {
    return (byteAt(this.buffer, this.frameStart + offset) << 8) | byteAt(this.buffer, this.frameStart + offset + 1);
  }

  protected inspect(start: number, end: number) {
    const { buffer } = this;
    if (byteAt(buffer, start) > LAST_ADDRESS) return "noise";
    if (end - start < 3) return "incomplete";
    const length = this.takes === "requests" ? this.requestLength(start, end) : this.answerLength(start);
    if (length === 0 || length > MAX_FRAME_LENGTH) return "noise";
    if (end - start < length) return "incomplete";
    if (crc16(buffer, start, start + length) !== 0) return "crc";
    this.address = byteAt(buffer, start);
    this.code = byteAt(buffer, start + 1);
    this.frameEnd = start + length;
    return "frame";
  }

  /** The length of the answer that begins at `start`, or 0 if its function code is none that we use. */
  private answerLength(start: number): number {
    const code = byteAt(this.buffer, start + 1);
    if (code === FunctionCode.read) return 5 + byteAt(this.buffer, start + 2);
    if (code === FunctionCode.write) return 8;
    return code === (FunctionCode.read | EXCEPTION_BIT) || code === (FunctionCode.write | EXCEPTION_BIT) ? 5 : 0;
  }

  /** The length of the request that begins at `start`, or 0 if its function code is unknown. */
  private requestLength(start: number, end: number): number {
    const code = byteAt(this.buffer, start + 1);
    if (code === FunctionCode.write) return end - start > 6 ? 9 + byteAt(this.buffer, start + 6) : 9;
    return code >= 1 && code <= FunctionCode.writeOne ? 8 : 0;
  }
}
