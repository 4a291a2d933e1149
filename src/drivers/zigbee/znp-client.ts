import type { Timers } from "../../core/timers";
import { feedDeframer } from "../../protocol/deframer";
import { type Bytes, Kind, ZnpDeframer, znpFrame } from "../../protocol/znp";

const REPLY_TIMEOUT_MS = 1000;

/** Asks a coordinator one thing at a time, past the Zigbee stack: before that has started, and while it is idle. */
export class ZnpClient {
  private readonly deframer = new ZnpDeframer();
  private waiting: { reply: number; finish(data?: Uint8Array): void } | undefined;
  private isClosed = false;

  constructor(
    readonly write: (bytes: Uint8Array) => void,
    private readonly timers: Timers,
  ) {}

  /** The reply's data, or undefined if none comes. `command` is the subsystem in the high byte and the id in the low. */
  ask(command: number, ...parts: Bytes[]): Promise<Uint8Array | undefined> {
    if (this.isClosed) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      const finish = (data?: Uint8Array) => {
        cancelTimeout();
        this.waiting = undefined;
        resolve(data);
      };
      const cancelTimeout = this.timers.after(REPLY_TIMEOUT_MS, finish);
      this.deframer.reset();
      this.waiting = { reply: Kind.reply | command, finish };
      this.write(znpFrame(Kind.request | command, ...parts));
    });
  }

  receive(bytes: Uint8Array): void {
    if (!this.waiting) return;
    const { deframer } = this;
    feedDeframer(deframer, bytes, (result) => {
      if (result === "frame" && deframer.command === this.waiting?.reply) this.waiting.finish(deframer.data);
    });
  }

  close(): void {
    this.isClosed = true;
    this.waiting?.finish();
  }
}
