import { concat, toHex } from "../core/bytes";
import { type Deframer, feedDeframer } from "../protocol/deframer";

export interface TracedFrame {
  direction: "sent" | "received";
  text: string;
  /** The frame's bytes, with `**` for those of a password. Empty where there are none to show. */
  hex: string;
}

/** One request and what came of it, for the bus analyser. */
export interface Trace {
  outcome: "answer" | "silent" | "garbled";
  /** The time from the end of the request to the start of the answer. */
  delayMs?: number;
  /** How long the exchange kept the bus from other work. */
  durationMs: number;
  hadEcho: boolean;
  /** For a request that got no answer in time. It turns true if bytes come before the next request. */
  late?: { hasCome: boolean };
  /** For a telegram that nobody asked for: the address of the meter that sent it, or null if that is not known. */
  sender?: string | null;
  /** Whether bytes arrived that began like a frame and failed its checks. */
  hadDamagedFrame: boolean;
  /** Describes the frames, which is work done only on demand. Call it before the tap returns. */
  frames(): TracedFrame[];
}

/** Receives the trace of each exchange on a bus. */
export type Tap = (trace: Trace) => void;

/** How one protocol's frames are found and put into words. */
export interface FrameDescriber<Frames extends Deframer<string> = Deframer<string>> {
  deframer(direction: TracedFrame["direction"]): Frames;
  /** Puts a frame into words. `secretFrom` is the offset from which its bytes must not be shown. */
  describe(frame: Frames, direction: TracedFrame["direction"]): { text: string; secretFrom?: number };
}

/** Maximum bytes shown of what is no frame. */
const MAX_NOISE_BYTES = 64;

function maskedHex(bytes: Uint8Array, secretFrom = bytes.length): string {
  const shown = toHex(bytes.subarray(0, secretFrom), " ");
  const hidden = " **".repeat(Math.max(0, bytes.length - secretFrom));
  return `${shown}${hidden}`.trim();
}

export function tracedFrames(
  describer: FrameDescriber,
  request: Uint8Array,
  received: readonly Uint8Array[],
): TracedFrame[] {
  // Once a secret has been sent, all later bytes are masked: what comes back may be its echo.
  let hasSeenSecret = false;

  function framesIn(bytes: Uint8Array, direction: TracedFrame["direction"]): TracedFrame[] {
    const deframer = describer.deframer(direction);
    const frames: TracedFrame[] = [];
    const found = (result: "frame" | "corrupt") => {
      if (result !== "frame") return;
      const { text, secretFrom } = describer.describe(deframer, direction);
      const frameBytes = deframer.buffer.subarray(deframer.frameStart, deframer.frameEnd);
      frames.push({ direction, text, hex: maskedHex(frameBytes, hasSeenSecret ? 0 : secretFrom) });
      if (secretFrom !== undefined) hasSeenSecret = true;
    };
    feedDeframer(deframer, bytes, found, true);
    if (frames.length > 0 || bytes.length === 0) return frames;
    const hex = maskedHex(bytes.subarray(0, MAX_NOISE_BYTES), hasSeenSecret ? 0 : undefined);
    return [{ direction, text: "Bytes that are no frame", hex }];
  }

  return [...framesIn(request, "sent"), ...framesIn(concat(received), "received")];
}
