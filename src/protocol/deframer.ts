import { byteAt } from "../core/bytes";

export type ScanResult = "frame" | "incomplete" | "corrupt";

/** The kinds of damage that are found only in bytes that began like a frame. */
const FRAME_CHECKS: ReadonlySet<string> = new Set(["checksum", "header-checksum", "crc", "stop", "closing-flag"]);

/**
 * Finds frames in a byte stream that arrives in any split. It works in one buffer, which the caller owns, and
 * allocates nothing: after "frame", the subclass's fields describe the frame until the next `push` or `next`.
 */
export abstract class Deframer<Damage extends string> {
  /** Why `next` last said "corrupt". */
  damage: Damage | "noise" | "truncated" = "noise";
  /** Where the last frame, or the damage, begins in `buffer`. */
  frameStart = 0;
  frameEnd = 0;
  /** True while `inspect` is judging bytes after which no more will come. */
  protected isLineQuiet = false;
  private head = 0;
  private tail = 0;

  /** `buffer` must hold the longest frame of the protocol. */
  constructor(readonly buffer: Uint8Array) {}

  /** The number of bytes that have been pushed and are not yet part of a frame or of damage. */
  get pending(): number {
    return this.tail - this.head;
  }

  /** Whether the last damage was a frame that failed its checksum or end marker, as opposed to noise. */
  get hasFailedFrameCheck(): boolean {
    return FRAME_CHECKS.has(this.damage);
  }

  reset(): void {
    this.head = 0;
    this.tail = 0;
  }

  /**
   * Copies what fits of `bytes[start..end)` into the buffer, and returns where it stopped. Calls to `next` make room.
   */
  push(bytes: Uint8Array, start = 0, end = bytes.length): number {
    const { buffer } = this;
    if (this.head > 0) {
      buffer.copyWithin(0, this.head, this.tail);
      this.tail -= this.head;
      this.head = 0;
    }
    if (start === 0 && end === bytes.length && this.tail + end <= buffer.length) {
      buffer.set(bytes, this.tail);
      this.tail += end;
      return end;
    }
    let at = start;
    let tail = this.tail;
    while (at < end && tail < buffer.length) buffer[tail++] = byteAt(bytes, at++);
    this.tail = tail;
    return at;
  }

  /**
   * Looks for the next frame. If `ended` (the line has gone quiet), an unfinished frame counts as corrupt, and its
   * bytes are searched for another.
   */
  next(ended = false): ScanResult {
    this.isLineQuiet = ended;
    this.head = this.skipFill(this.head, this.tail);
    this.frameStart = this.head;
    if (this.head === this.tail) return "incomplete";
    const result = this.inspect(this.head, this.tail);
    if (result === "frame") {
      this.head = this.resumeAt();
      return "frame";
    }
    if (result === "incomplete" && (!ended || this.isIdle(this.head, this.tail))) return "incomplete";
    this.damage = result === "incomplete" ? "truncated" : result;
    // Skip one byte only: a real frame may begin inside what looked like one.
    this.head++;
    return "corrupt";
  }

  /** Judges the bytes at `start`. If they are a frame, it sets `frameEnd` and the subclass's own fields. */
  protected abstract inspect(start: number, end: number): "frame" | "incomplete" | "noise" | Damage;

  /** Skips bytes that are legal between frames, and returns where the rest begins. */
  protected skipFill(start: number, _end: number): number {
    return start;
  }

  /** Whether leftover bytes are the normal state of a quiet line. */
  protected isIdle(_start: number, _end: number): boolean {
    return false;
  }

  /** Where the search goes on after a frame. */
  protected resumeAt(): number {
    return this.frameEnd;
  }
}

/** Runs a chunk through a deframer, calling `found` for each frame and each skipped byte. */
export function feedDeframer(
  deframer: Deframer<string>,
  bytes: Uint8Array,
  found: (result: "frame" | "corrupt") => void,
  ended = false,
): void {
  let taken = 0;
  do {
    taken = deframer.push(bytes, taken);
    const last = ended && taken === bytes.length;
    for (let result = deframer.next(last); result !== "incomplete"; result = deframer.next(last)) found(result);
  } while (taken < bytes.length);
}
