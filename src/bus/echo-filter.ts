import { concat } from "../core/bytes";

const NOTHING = new Uint8Array(0);

/** Removes the copy of a request that many converters and optical probes send back, however it is split. */
export class EchoFilter {
  private matched = 0;
  private decided = false;

  constructor(private readonly request: Uint8Array) {}

  get wasSeen(): boolean {
    return this.matched === this.request.length;
  }

  /** What is held back when the line falls silent. A short answer can be just the beginning of its request. */
  release(): Uint8Array {
    return this.decided ? NOTHING : this.request.subarray(0, this.matched);
  }

  /** An answer begins like the request, so matching bytes are held back until they differ or the copy is whole. */
  filter(bytes: Uint8Array): Uint8Array {
    if (this.decided) return bytes;
    let at = 0;
    while (at < bytes.length && bytes[at] === this.request[this.matched]) {
      at++;
      this.matched++;
    }
    const isWhole = this.matched === this.request.length;
    if (!isWhole && at === bytes.length) return NOTHING;
    this.decided = true;
    return isWhole ? bytes.subarray(at) : concat([this.request.subarray(0, this.matched), bytes.subarray(at)]);
  }
}
