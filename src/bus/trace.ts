import { concat, toHex } from "../core/bytes";
import { type Deframer, feedDeframer } from "../protocol/deframer";

export interface TracedFrame {
  direction: "sent" | "received";
  text: string;
  /** Empty where there are no bytes to show. Those of a password are `**`. */
  hex: string;
}

/** One request and what came of it, for the bus analyser. */
export interface Trace {
  outcome: "answer" | "silent" | "garbled";
  /** Until the answer began. */
  delayMs?: number;
  /** How long it kept the bus from other work. */
  durationMs: number;
  hadEcho: boolean;
  /** Something came that began like a frame, and failed its checks. */
  hadDamagedFrame: boolean;
  /** Made only if somebody is watching. Valid only during the call. */
  frames(): TracedFrame[];
}

export type Tap = (trace: Trace) => void;

/** How one protocol's frames are found and put into words. */
export interface FrameDescriber<Frames extends Deframer<string> = Deframer<string>> {
  deframer(direction: TracedFrame["direction"]): Frames;
  /** `secretFrom` is the offset into the frame from which its bytes must not be shown. */
  describe(frame: Frames, direction: TracedFrame["direction"]): { text: string; secretFrom?: number };
}

function masked(bytes: Uint8Array, from = bytes.length): string {
  return `${toHex(bytes.subarray(0, from), " ")}${" **".repeat(Math.max(0, bytes.length - from))}`.trim();
}

export function tracedFrames(
  describer: FrameDescriber,
  request: Uint8Array,
  received: readonly Uint8Array[],
): TracedFrame[] {
  const frames: TracedFrame[] = [];
  let isSecret = false;
  for (const [direction, bytes] of [
    ["sent", request],
    ["received", concat(received)],
  ] as const) {
    const [deframer, count] = [describer.deframer(direction), frames.length];
    const found = (result: string) => {
      if (result !== "frame") return;
      const { text, secretFrom } = describer.describe(deframer, direction);
      // What comes back may be an echo of the secret.
      const hex = masked(deframer.buffer.subarray(deframer.frameStart, deframer.frameEnd), isSecret ? 0 : secretFrom);
      frames.push({ direction, text, hex });
      isSecret ||= secretFrom !== undefined;
    };
    feedDeframer(deframer, bytes, found, true);
    if (frames.length === count && bytes.length > 0)
      frames.push({
        direction,
        text: "Bytes that are no frame",
        hex: masked(bytes.subarray(0, 64), isSecret ? 0 : undefined),
      });
  }
  return frames;
}
