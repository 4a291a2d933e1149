// The wrapper that carries DLMS over TCP: a version, two addresses and a length before each APDU.
import { byteAt } from "../../core/bytes";
import { Deframer } from "../deframer";
import { ByteWriter } from "./byte-writer";

export const WRAPPER_HEADER_BYTES = 8;
const MAX_WRAPPED_BYTES = WRAPPER_HEADER_BYTES + 0xffff;
const VERSION = 1;

export function wrap(source: number, destination: number, apdu: Uint8Array): Uint8Array {
  return [VERSION, source, destination, apdu.length]
    .reduce((writer, word) => writer.integer(word, 2), new ByteWriter())
    .bytes(apdu)
    .finish();
}

export class WrapperDeframer extends Deframer<never> {
  source = 0;
  destination = 0;

  constructor(buffer = new Uint8Array(MAX_WRAPPED_BYTES)) {
    super(buffer);
  }

  /** A view into the buffer. */
  get apdu(): Uint8Array {
    return this.buffer.subarray(this.frameStart + WRAPPER_HEADER_BYTES, this.frameEnd);
  }

  protected inspect(start: number, end: number) {
    if (this.buffer[start] !== 0 || (end - start > 1 && this.buffer[start + 1] !== VERSION)) return "noise";
    if (end - start < WRAPPER_HEADER_BYTES) return "incomplete";
    const frameEnd = start + WRAPPER_HEADER_BYTES + this.wordAt(start + 6);
    if (frameEnd > end) return "incomplete";
    this.source = this.wordAt(start + 2);
    this.destination = this.wordAt(start + 4);
    this.frameEnd = frameEnd;
    return "frame";
  }

  private wordAt(at: number): number {
    return (byteAt(this.buffer, at) << 8) | byteAt(this.buffer, at + 1);
  }
}
