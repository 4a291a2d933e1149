import type { Log } from "../core/log";
import { sleep, type Timers } from "../core/timers";
import { AnswerReceiver } from "./answer-receiver";
import { Connection } from "./connection";
import type { Exchange, Outcome } from "./exchange";
import { type FrameDescriber, type Tap, type Trace, tracedFrames } from "./trace";
import { type LineSettings, type TransportSource, wireMs } from "./transport";

/** The wire of one bus: sends a request and waits for its answer. The queue lets one caller in at a time. */
export class Line {
  readonly connection: Connection;
  /** Where each exchange is reported for the bus analyser, if anywhere. */
  watcher: { describer: FrameDescriber; tap: Tap } | undefined;
  private lastExchangeAt = 0;
  private lastByteAt = Number.NEGATIVE_INFINITY;
  private late: Trace["late"];
  private receiver: Pick<AnswerReceiver<unknown>, "receive" | "receiveDamaged" | "abort"> | undefined;

  constructor(
    private readonly source: TransportSource,
    settings: LineSettings,
    readonly timers: Timers,
    log: Log,
  ) {
    const listener = {
      received: (bytes: Uint8Array) => {
        this.lastByteAt = timers.now();
        if (this.late) this.late.hasCome = true;
        this.receiver?.receive(bytes);
      },
      damaged: () => {
        this.lastByteAt = timers.now();
        this.receiver?.receiveDamaged();
      },
      lost: () => this.stopReceiving(),
    };
    this.connection = new Connection(source, settings, listener, timers, log);
  }

  get msSinceExchangeBegan(): number {
    return this.timers.now() - this.lastExchangeAt;
  }

  /** Discards what arrives until the line has been quiet for `quietMs`, or `limitMs` have passed. */
  async drain(quietMs: number, limitMs: number): Promise<void> {
    const limit = this.timers.now() + limitMs;
    const remaining = () => Math.min(this.lastByteAt + quietMs, limit) - this.timers.now();
    for (let wait = remaining(); wait > 0; wait = remaining()) await sleep(this.timers, wait);
  }

  /** Sends one request, with no retry. It rejects if the port is down or closed. */
  async exchange<Answer>(exchange: Exchange<Answer>): Promise<Outcome<Answer>> {
    this.lastExchangeAt = this.timers.now();
    const longestFrameMs = wireMs(exchange.deframer.buffer.length, exchange.settings);
    await this.drain(exchange.quietBeforeMs, exchange.quietBeforeMs + longestFrameMs);
    await this.connection.reopenIfDeaf();
    await this.connection.configure(exchange.settings);
    // The receiver must be in place before the first byte leaves.
    const receiver = new AnswerReceiver(exchange, this.source.latencyMs, this.timers);
    this.receiver = receiver;
    this.late = undefined;
    try {
      const [outcome] = await Promise.all([receiver.outcome, this.connection.write(exchange.request)]);
      this.report(exchange.request, outcome, receiver);
      return outcome;
    } finally {
      this.stopReceiving();
    }
  }

  private stopReceiving(): void {
    this.receiver?.abort(() => this.connection.downError());
    this.receiver = undefined;
  }

  private report<Answer>(request: Uint8Array, outcome: Outcome<Answer>, receiver: AnswerReceiver<Answer>): void {
    if (!this.watcher) return;
    const { describer, tap } = this.watcher;
    if (outcome.kind === "silent") this.late = { hasCome: false };
    tap({
      outcome: outcome.kind,
      delayMs: outcome.kind === "answer" ? outcome.delayMs : undefined,
      durationMs: this.msSinceExchangeBegan,
      late: this.late,
      hadEcho: receiver.echo.wasSeen,
      hadDamagedFrame: receiver.hadDamagedFrame,
      frames: () => tracedFrames(describer, request, receiver.chunks),
    });
  }
}
