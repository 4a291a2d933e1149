import type { Log } from "../core/log";
import { sleep, type Timers } from "../core/timers";
import { type Deframer, feedDeframer } from "../protocol/deframer";
import { Connection } from "./connection";
import { EchoFilter } from "./echo-filter";
import { type FrameDescriber, type Tap, tracedFrames } from "./trace";
import { type LineSettings, type TransportSource, wireMs } from "./transport";

export interface Exchange<Answer> {
  request: Uint8Array;
  settings: LineSettings;
  /** Silence needed on the line before the request goes out. */
  restMs: number;
  /** From the end of the request to the start of the answer. */
  answerMs: number;
  /** A pause this long ends an answer. */
  gapMs: number;
  deframer: Deframer<string>;
  /** Looks at the deframer's frame. Undefined passes it over, as a frame for or from somebody else. */
  accept(): Answer | undefined;
}

/** "garbled": bytes came that were no frame. An echo or somebody else's frame is still "silent". */
export type Outcome<Answer> = { kind: "answer"; answer: Answer; delayMs: number } | { kind: "silent" | "garbled" };

interface Heard {
  echo: EchoFilter;
  bytes: Uint8Array[];
  hadDamagedFrame: boolean;
}

/** A line that never falls silent must not hold the bus: no wait outlasts this many of the longest frames. */
const MAX_FRAMES = 3;

/** The wire of one bus: sends a request and waits for its answer. The queue lets one caller in at a time. */
export class Line {
  readonly connection: Connection;
  /** Set by whoever analyses the bus. */
  watcher: { describer: FrameDescriber; tap: Tap } | undefined;
  private lastExchangeAt = 0;
  private lastByteAt = Number.NEGATIVE_INFINITY;
  private waiter: { received(bytes: Uint8Array): void; lost(): void } | undefined;

  constructor(
    private readonly source: TransportSource,
    settings: LineSettings,
    readonly timers: Timers,
    log: Log,
  ) {
    const listener = {
      received: (bytes: Uint8Array) => {
        this.lastByteAt = timers.now();
        this.waiter?.received(bytes);
      },
      lost: () => this.waiter?.lost(),
    };
    this.connection = new Connection(source, settings, listener, timers, log);
  }

  get idleForMs(): number {
    return this.timers.now() - this.lastExchangeAt;
  }

  /** Discards what arrives until the line has been quiet for `quietMs`, or `limitMs` have passed. */
  async drain(quietMs: number, limitMs: number): Promise<void> {
    const limit = this.timers.now() + limitMs;
    const remaining = () => Math.min(this.lastByteAt + quietMs, limit) - this.timers.now();
    for (let wait = remaining(); wait > 0; wait = remaining()) await sleep(this.timers, wait);
  }

  async exchange<Answer>(exchange: Exchange<Answer>): Promise<Outcome<Answer>> {
    this.lastExchangeAt = this.timers.now();
    const longestFrameMs = wireMs(exchange.deframer.buffer.length, exchange.settings);
    await this.drain(exchange.restMs, exchange.restMs + longestFrameMs);
    await this.connection.configure(exchange.settings);
    const heard: Heard = { echo: new EchoFilter(exchange.request), bytes: [], hadDamagedFrame: false };
    try {
      // The waiter is in place before the first byte leaves.
      const [outcome] = await Promise.all([this.listen(exchange, heard), this.connection.write(exchange.request)]);
      this.report(exchange.request, outcome, heard);
      return outcome;
    } finally {
      this.waiter?.lost();
    }
  }

  private report(request: Uint8Array, outcome: Outcome<unknown>, { echo, bytes, hadDamagedFrame }: Heard): void {
    if (!this.watcher) return;
    const { describer, tap } = this.watcher;
    const delayMs = outcome.kind === "answer" ? outcome.delayMs : undefined;
    tap({
      outcome: outcome.kind,
      delayMs,
      durationMs: this.idleForMs,
      hadEcho: echo.wasSeen,
      hadDamagedFrame,
      frames: () => tracedFrames(describer, request, bytes),
    });
  }

  private listen<Answer>(exchange: Exchange<Answer>, heard: Heard): Promise<Outcome<Answer>> {
    const { request, settings, deframer } = exchange;
    const { timers } = this;
    const sentAt = timers.now() + wireMs(request.length, settings);
    const answerDue = sentAt + exchange.answerMs + wireMs(1, settings) + this.source.latencyMs;
    const gapMs = exchange.gapMs + wireMs(2, settings) + this.source.latencyMs;
    const lastMoment = answerDue + MAX_FRAMES * (wireMs(deframer.buffer.length, settings) + gapMs);
    const { echo } = heard;
    let garbled = false;
    let spoiled = false;
    let frameBeganAt = 0;
    let cancelTimer = () => {};
    deframer.reset();

    return new Promise((resolve, reject) => {
      let done = false;
      const finish = (settle: () => void) => {
        done = true;
        this.waiter = undefined;
        cancelTimer();
        settle();
      };
      const found = (result: "frame" | "corrupt") => {
        if (done) return;
        garbled ||= result === "corrupt";
        spoiled ||= result === "corrupt" && deframer.damage === "checksum";
        heard.hadDamagedFrame ||= result === "corrupt" && /checksum|crc|stop|flag/.test(deframer.damage);
        const answer = result === "frame" ? exchange.accept() : undefined;
        const delayMs = Math.max(0, frameBeganAt - sentAt);
        if (answer !== undefined) finish(() => resolve({ kind: "answer", answer, delayMs }));
      };
      const expire = () => {
        feedDeframer(deframer, echo.release(), found, true);
        if (!done) finish(() => resolve({ kind: garbled ? "garbled" : "silent" }));
      };
      cancelTimer = timers.after(answerDue - timers.now(), expire);
      this.waiter = {
        lost: () => finish(() => reject(this.connection.downError())),
        received: (bytes) => {
          const now = timers.now();
          if (deframer.pending <= 1) frameBeganAt = now - wireMs(bytes.length, settings);
          const own = echo.filter(bytes);
          heard.bytes.push(own);
          feedDeframer(deframer, own, found);
          if (done) return;
          // Noise leaves the meter its full time. A whole frame with a bad checksum was its answer.
          const deadline = Math.min(Math.max(spoiled ? 0 : answerDue, now + gapMs), lastMoment);
          cancelTimer();
          if (deadline > now) cancelTimer = timers.after(deadline - now, expire);
          else expire();
        },
      };
    });
  }
}
