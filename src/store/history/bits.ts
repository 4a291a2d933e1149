// Whole numbers from 0 to 2^53, written bit by bit with the highest bit first.

/** The most bits that are moved at once. With the 7 that may be waiting, they fit a 32-bit shift. */
const CHUNK_BITS = 24;
const CHUNK = 2 ** CHUNK_BITS;

/** How many bits a number has. 0 has none. */
export function bitLength(value: number): number {
  return value < 2 ** 32 ? 32 - Math.clz32(value) : 64 - Math.clz32(Math.floor(value / 2 ** 32));
}

/** Maps 0, -1, 1, -2 … to 0, 1, 2, 3 …, so that a small number of either sign is short. */
export function zigzag(value: number): number {
  return value < 0 ? -2 * value - 1 : 2 * value;
}

export function unzigzag(value: number): number {
  return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
}

export class BitWriter {
  private readonly bytes: number[] = [];
  private waiting = 0;
  private waitingBits = 0;

  write(value: number, width: number): void {
    if (width > CHUNK_BITS) {
      this.write(Math.floor(value / CHUNK), width - CHUNK_BITS);
      this.write(value % CHUNK, CHUNK_BITS);
      return;
    }
    this.waiting = (this.waiting << width) | value;
    this.waitingBits += width;
    while (this.waitingBits >= 8) {
      this.waitingBits -= 8;
      this.bytes.push((this.waiting >>> this.waitingBits) & 0xff);
    }
    this.waiting &= (1 << this.waitingBits) - 1;
  }

  /** Writes a number of any size: how many bits it has beyond `usualWidth`, as that many zeros and a one, and then its bits. */
  writeSized(value: number, usualWidth: number): void {
    const extraBits = Math.max(0, bitLength(value) - usualWidth);
    this.write(0, extraBits);
    if (extraBits === 0) this.write(1, 1);
    // A longer number's own leading one ends the zeros.
    this.write(value, usualWidth + extraBits);
  }

  finish(): Uint8Array {
    this.write(0, (8 - this.waitingBits) % 8);
    return Uint8Array.from(this.bytes);
  }
}

/** The bits that `writeSized` takes for a number of `length` bits. */
export function sizedBits(length: number, usualWidth: number): number {
  return length <= usualWidth ? usualWidth + 1 : 2 * length - usualWidth;
}

export class BitReader {
  private position = 0;
  private waiting = 0;
  private waitingBits = 0;

  constructor(private readonly bytes: Uint8Array) {}

  read(width: number): number {
    if (width > CHUNK_BITS) return this.read(width - CHUNK_BITS) * CHUNK + this.read(CHUNK_BITS);
    while (this.waitingBits < width) {
      const byte = this.bytes[this.position++];
      if (byte === undefined) throw new RangeError("it ends too early");
      this.waiting = (this.waiting << 8) | byte;
      this.waitingBits += 8;
    }
    this.waitingBits -= width;
    const value = this.waiting >>> this.waitingBits;
    this.waiting &= (1 << this.waitingBits) - 1;
    return value;
  }

  readSized(usualWidth: number): number {
    let extraBits = 0;
    while (this.read(1) === 0) extraBits++;
    if (extraBits === 0) return this.read(usualWidth);
    const restWidth = usualWidth + extraBits - 1;
    return 2 ** restWidth + this.read(restWidth);
  }
}
