/** Builds a big-endian message. */
export class ByteWriter {
  private readonly written: number[] = [];

  byte(...bytes: number[]): this {
    this.written.push(...bytes);
    return this;
  }

  /** Two's complement where negative. */
  integer(value: number | bigint, width: number): this {
    const wide = BigInt(value);
    for (let index = width - 1; index >= 0; index--) this.written.push(Number((wide >> BigInt(8 * index)) & 0xffn));
    return this;
  }

  bytes(bytes: Uint8Array): this {
    for (const byte of bytes) this.written.push(byte);
    return this;
  }

  length(length: number): this {
    if (length < 0x80) return this.byte(length);
    const width = length <= 0xff ? 1 : length <= 0xffff ? 2 : 4;
    return this.byte(0x80 | width).integer(length, width);
  }

  counted(bytes: Uint8Array): this {
    return this.length(bytes.length).bytes(bytes);
  }

  finish(): Uint8Array {
    return Uint8Array.from(this.written);
  }
}
