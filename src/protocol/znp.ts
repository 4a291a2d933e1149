// Frames of TI's serial protocol: FE, length, two command bytes, data, and the XOR of all but the FE.

import { byteAt, concat } from "../core/bytes";
import { xorOf } from "./crc";
import { Deframer } from "./deframer";

const START = 0xfe;
/** The start byte, the length, the command and the checksum. */
const OVERHEAD_BYTES = 5;
export const Kind = { request: 0x2000, asynchronous: 0x4000, reply: 0x6000 } as const;

export type Bytes = Uint8Array | readonly number[] | number;

export function bytes(...parts: Bytes[]): Uint8Array {
  return concat(parts.map((part) => Uint8Array.from(typeof part === "number" ? [part] : part)));
}

/** An integer's bytes, little-endian and in two's complement. */
export function little(value: number, length = 2): Uint8Array {
  return Uint8Array.from({ length }, (_, index) => Number(BigInt.asUintN(8, BigInt(value) >> BigInt(8 * index))));
}

export function wordAt(data: Uint8Array, at: number): number {
  return byteAt(data, at) | (byteAt(data, at + 1) << 8);
}

/** `command` is the kind plus subsystem and id, as in 0x6101. */
export function znpFrame(command: number, ...parts: Bytes[]): Uint8Array {
  const data = bytes(...parts);
  const body = bytes(data.length, command >> 8, command & 0xff, data);
  return bytes(START, body, xorOf(body));
}

export class ZnpDeframer extends Deframer<"checksum"> {
  constructor() {
    super(new Uint8Array(260));
  }

  get command(): number {
    return (byteAt(this.buffer, this.frameStart + 2) << 8) | byteAt(this.buffer, this.frameStart + 3);
  }

  get data(): Uint8Array {
    return this.buffer.slice(this.frameStart + 4, this.frameEnd - 1);
  }

  protected inspect(start: number, end: number) {
    if (this.buffer[start] !== START) return "noise";
    const available = end - start;
    if (available < OVERHEAD_BYTES) return "incomplete";
    const length = OVERHEAD_BYTES + byteAt(this.buffer, start + 1);
    if (available < length) return "incomplete";
    this.frameEnd = start + length;
    return xorOf(this.buffer, start + 1, this.frameEnd) === 0 ? "frame" : "checksum";
  }
}
