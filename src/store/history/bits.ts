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
  // Bit operations hold only 31 bits, but need no branch that the processor could guess wrong.
  if (value < 2 ** 31) return (value >> 1) ^ -(value & 1);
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

/** The `CHUNK_BITS` bits from a position on. Past the end they are zeros. */
function chunkAt(bytes: Uint8Array, position: number): number {
  const at = position >> 3;
  const word =
    ((bytes[at] ?? 0) << 24) | ((bytes[at + 1] ?? 0) << 16) | ((bytes[at + 2] ?? 0) << 8) | (bytes[at + 3] ?? 0);
  return (word << (position & 7)) >>> (32 - CHUNK_BITS);
}

/** The number of `width` bits at a position, which is counted in bits. */
export function bitsAt(bytes: Uint8Array, position: number, width: number): number {
  let value = 0;
  let left = width;
  for (; left > CHUNK_BITS; left -= CHUNK_BITS) value = value * CHUNK + chunkAt(bytes, position + width - left);
  return value * (1 << left) + (chunkAt(bytes, position + width - left) >> (CHUNK_BITS - left));
}

export class BitReader {
  /** In bits. */
  private position = 0;

  constructor(readonly bytes: Uint8Array) {}

  read(width: number): number {
    return bitsAt(this.bytes, this.skip(width), width);
  }

  /** Nearly every number lies within one chunk, and is then read at once. That halves the time of a year's report. */
  readSized(usualWidth: number): number {
    const chunk = chunkAt(this.bytes, this.position);
    const extraBits = Math.clz32(chunk) - (32 - CHUNK_BITS);
    const firstBit = chunk >> (CHUNK_BITS - 1);
    const size = usualWidth + 2 * extraBits + firstBit;
    if (size > CHUNK_BITS) return this.readLongSized(usualWidth);
    this.skip(size);
    return (chunk >> (CHUNK_BITS - size)) & ((1 << (usualWidth + extraBits)) - 1);
  }

  private readLongSized(usualWidth: number): number {
    let extraBits = 0;
    while (this.read(1) === 0) extraBits++;
    if (extraBits === 0) return this.read(usualWidth);
    const restWidth = usualWidth + extraBits - 1;
    return 2 ** restWidth + this.read(restWidth);
  }

  /** Returns the position of the bits that it passes over. */
  skip(width: number): number {
    const start = this.position;
    this.position += width;
    if (this.position > 8 * this.bytes.length) throw new RangeError("it ends too early");
    return start;
  }
}
