import type { Connection } from "./connection";
import type { Line } from "./line";
import type { BusQueue } from "./queue";
import type { FrameDescriber, Tap } from "./trace";

/** The base of each bus that consists of one `Line` and one queue. */
export abstract class LineBus<Master extends { line: Line; queue: BusQueue }> {
  constructor(
    readonly master: Master,
    private readonly describer: FrameDescriber,
  ) {}

  get connection(): Connection {
    return this.master.line.connection;
  }

  watch(tap: Tap): void {
    this.master.line.watcher = { describer: this.describer, tap };
  }

  stalledForMs(): number {
    return this.master.queue.isBusy ? this.master.line.msSinceExchangeBegan : 0;
  }
}
