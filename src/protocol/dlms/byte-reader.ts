import { byteAt } from "../../core/bytes";
import { G13Error } from "../../core/errors";

export function malformed(what: string): G13Error {
  return new G13Error("malformed", what);
}

/** A bounds-checked, big-endian cursor. */
export class ByteReader {
  at = 0;

  /** `tally` counts the values that have been read from the message that these bytes are a part of. */
  constructor(
    readonly bytes: Uint8Array,
    readonly tally = { values: 0 },
  ) {}

  get remaining(): number {
    return this.bytes.length - this.at;
  }

  peek(): number | undefined {
    return this.bytes[this.at];
  }

  byte(): number {
    return byteAt(this.bytes, this.advance(1));
  }

  /** Reads an unsigned integer of up to six bytes. */
  unsigned(width: number): number {
    let value = 0;
    for (let at = this.advance(width); at < this.at; at++) value = value * 256 + byteAt(this.bytes, at);
    return value;
  }

  /** Reads bytes as a view into the message, not a copy. */
  take(length: number): Uint8Array {
    return this.bytes.subarray(this.advance(length), this.at);
  }

  /** Reads a length or count, coded alike in A-XDR and BER. The long form may be used for a small number too. */
  length(): number {
    const first = this.byte();
    if (first < 0x80) return first;
    if (first === 0x80 || first > 0x84) throw malformed("a length field is unreadable");
    return this.unsigned(first & 0x7f);
  }

  /** Reads a length and then that many bytes. */
  counted(): Uint8Array {
    return this.take(this.length());
  }

  /** Reads the byte that says whether an optional item follows, and then the item if it does. */
  optional<Item>(readItem: () => Item): Item | undefined {
    const isPresent = this.byte() !== 0;
    return isPresent ? readItem() : undefined;
  }

  /** Reads a count and then that many items. */
  list<Item>(readItem: () => Item): Item[] {
    const count = this.length();
    if (count > this.remaining) throw malformed("a list is longer than its message");
    const items: Item[] = [];
    while (items.length < count) items.push(readItem());
    return items;
  }

  expectEnd(): void {
    if (this.remaining > 0) throw malformed(`${this.remaining} unexpected bytes follow the data`);
  }

  /** Moves past `length` bytes, and returns where they begin. */
  private advance(length: number): number {
    if (length > this.remaining) throw malformed("the data ends early");
    this.at += length;
    return this.at - length;
  }
}
