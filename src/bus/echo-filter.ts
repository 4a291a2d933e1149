import { concat } from "../core/bytes";

const NOTHING = new Uint8Array(0);

/** Removes the copy of a request that many converters and optical probes send back, however it is split. */
export class EchoFilter {
  private matched = 0;
  private isDecided = false;

  constructor(private readonly request: Uint8Array) {}

  get wasSeen(): boolean {
    return this.matched === this.request.length;
  }

  /**
   * The bytes held back as a possible echo. If the line falls silent, they may be a short answer that begins like its
   * request.
   */
  heldBytes(): Uint8Array {
    return this.isDecided ? NOTHING : this.request.subarray(0, this.matched);
  }

  /** Notes a damaged byte. What is held back is then part of a damaged frame, and is dropped. */
  breakOff(): void {
    if (this.matched > 0) this.isDecided = true;
  }

  /**
   * Returns the bytes that are no echo. An answer begins like the request, so matching bytes are held back until they
   * differ or the copy is whole.
   */
  filter(bytes: Uint8Array): Uint8Array {
    if (this.isDecided) return bytes;
    let at = 0;
    while (at < bytes.length && bytes[at] === this.request[this.matched]) {
      at++;
      this.matched++;
    }
    const isWhole = this.matched === this.request.length;
    if (!isWhole && at === bytes.length) return NOTHING;
    this.isDecided = true;
    return isWhole ? bytes.subarray(at) : concat([this.request.subarray(0, this.matched), bytes.subarray(at)]);
  }
}
