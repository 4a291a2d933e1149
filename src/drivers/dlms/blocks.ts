import { concat } from "../../core/bytes";
import { G13Error } from "../../core/errors";

const MAX_VALUE_BYTES = 4 * 1024 * 1024;
const MAX_BLOCKS = 65_536;

/** Collects the blocks of an answer that is too long for one APDU. */
export class Blocks {
  private readonly parts: Uint8Array[] = [];
  private total = 0;
  private expected = 1;

  add(number: number, raw: Uint8Array): void {
    // Some meters number their blocks from 0.
    if (this.parts.length === 0 && number === 0) this.expected = 0;
    if (number !== this.expected)
      throw new G13Error("malformed", `the meter sent block ${number} in place of ${this.expected}`);
    if (this.parts.length >= MAX_BLOCKS || this.total > MAX_VALUE_BYTES)
      throw new G13Error("malformed", "the meter's answer does not end");
    this.expected++;
    this.parts.push(raw);
    this.total += raw.length;
  }

  joined(): Uint8Array {
    return concat(this.parts);
  }
}
