import { byteAt } from "../../core/bytes";

function widthOfLength(length: number): number {
  if (length <= 0xff) return 1;
  return length <= 0xffff ? 2 : 4;
}

/** Builds a big-endian message. */
export class ByteWriter {
  private readonly written: number[] = [];

  byte(...bytes: number[]): this {
    this.written.push(...bytes);
    return this;
  }

  /** Writes an integer in `width` bytes, in two's complement if it is negative. */
  integer(value: number | bigint, width: number): this {
    const fitsShifts = typeof value === "number" && Number.isInteger(value) && width <= 4;
    for (let bits = 8 * (width - 1); bits >= 0; bits -= 8)
      this.written.push(fitsShifts ? (value >> bits) & 0xff : Number((BigInt(value) >> BigInt(bits)) & 0xffn));
    return this;
  }

  bytes(bytes: Uint8Array): this {
    for (let at = 0; at < bytes.length; at++) this.written.push(byteAt(bytes, at));
    return this;
  }

  length(length: number): this {
    if (length < 0x80) return this.byte(length);
    const width = widthOfLength(length);
    return this.byte(0x80 | width).integer(length, width);
  }

  /** Writes the number of bytes and then the bytes. */
  counted(bytes: Uint8Array): this {
    return this.length(bytes.length).bytes(bytes);
  }

  finish(): Uint8Array {
    return new Uint8Array(this.written);
  }
}
