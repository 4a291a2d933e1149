import type { Timers } from "../../core/timers";
import { feedDeframer } from "../../protocol/deframer";
import { ZnpDeframer } from "../../protocol/znp";

/** A frame that is unfinished after this pause, and the port's latency, has lost bytes or has a damaged length. */
const MAX_PAUSE_MS = 250;
const NO_BYTES = new Uint8Array(0);

/**
 * Passes on only a coordinator's whole frames. zigbee-herdsman's own parser waits for as many bytes as a damaged length
 * names, and so would miss every answer for a minute or more.
 */
export class WholeFrames {
  private readonly deframer = new ZnpDeframer();
  private cancelPause = () => {};

  /** `take` gets a view, which holds only during the call. */
  constructor(
    private readonly take: (frame: Uint8Array) => void,
    private readonly latencyMs: number,
    private readonly timers: Timers,
  ) {}

  receive(bytes: Uint8Array): void {
    this.cancelPause();
    this.cancelPause = this.timers.after(MAX_PAUSE_MS + this.latencyMs, () => this.feed(NO_BYTES, true));
    this.feed(bytes, false);
  }

  stop(): void {
    this.cancelPause();
  }

  private feed(bytes: Uint8Array, hasPaused: boolean): void {
    const { deframer } = this;
    const found = (result: "frame" | "corrupt") => {
      if (result === "frame") this.take(deframer.buffer.subarray(deframer.frameStart, deframer.frameEnd));
    };
    feedDeframer(deframer, bytes, found, hasPaused);
  }
}
