import type { Timers } from "../core/timers";
import { feedDeframer } from "../protocol/deframer";
import { EchoFilter } from "./echo-filter";
import type { Exchange, Outcome } from "./exchange";
import { wireMs } from "./transport";

/** A line that never falls silent must not hold the bus: no wait outlasts this many of the longest frames. */
const MAX_FRAMES = 3;
/** A UART hands its bytes over when its buffer has filled this far, which is at 8 or 16 on a Raspberry Pi. */
const MAX_PIECE_BYTES = 32;
/**
 * A UART hands over a shorter piece once the line has been idle for 32 bits, which a 16550 counts as four characters.
 */
const IDLE_BYTES = 4;
/** Fewer good bytes before a damaged one point to a wrong baud rate or parity, and not to a damaged frame. */
const MIN_FRAME_BEGINNING = 4;

/** Waits for the answer to one request. Its timeout starts when it is created, just before the request is sent. */
export class AnswerReceiver<Answer> {
  readonly echo: EchoFilter;
  /** The bytes that have arrived, without the echo. */
  readonly chunks: Uint8Array[] = [];
  /** Whether a frame arrived that failed its checks. */
  hadDamagedFrame = false;

  private readonly result = Promise.withResolvers<Outcome<Answer>>();
  /** When the request's last bit will have left. */
  private readonly sentAt: number;
  /** When the answer's first piece must have arrived. */
  private readonly answerDueAt: number;
  /** When the wait ends even if bytes keep arriving. */
  private readonly giveUpAt: number;
  /** The exchange's inter-byte timeout, lengthened by the time for which the transport may hold bytes back. */
  private readonly maxPauseMs: number;
  private frameBeganAt = 0;
  private isGarbled = false;
  private hadBadChecksum = false;
  private isDone = false;
  private cancelTimeout: () => void;

  constructor(
    private readonly exchange: Exchange<Answer>,
    latencyMs: number,
    private readonly timers: Timers,
  ) {
    const { request, settings, deframer, maxAnswerBytes } = exchange;
    const heldBackMs = (byteCount: number) => wireMs(byteCount + IDLE_BYTES, settings) + latencyMs;
    this.echo = new EchoFilter(request);
    this.sentAt = timers.now() + wireMs(request.length, settings);
    this.answerDueAt = this.sentAt + exchange.responseTimeoutMs + heldBackMs(maxAnswerBytes);
    this.maxPauseMs = exchange.interByteTimeoutMs + heldBackMs(Math.min(maxAnswerBytes, MAX_PIECE_BYTES));
    this.giveUpAt = this.answerDueAt + MAX_FRAMES * (wireMs(deframer.buffer.length, settings) + this.maxPauseMs);
    deframer.reset();
    this.cancelTimeout = timers.after(this.answerDueAt - timers.now(), () => this.timeOut());
  }

  get outcome(): Promise<Outcome<Answer>> {
    return this.result.promise;
  }

  /** Takes bytes from the line. Those that arrive after the outcome is known are dropped. */
  receive(bytes: Uint8Array): void {
    if (this.isDone) return;
    const { deframer, settings } = this.exchange;
    const now = this.timers.now();
    if (deframer.pending <= 1) this.frameBeganAt = now - wireMs(bytes.length, settings);
    const withoutEcho = this.echo.filter(bytes);
    this.chunks.push(withoutEcho);
    feedDeframer(deframer, withoutEcho, (result) => this.handleDeframed(result));
    if (!this.isDone) this.restartTimeout(now);
  }

  /** Takes note of a byte that failed its parity or stop bit. Its frame fails with it, whatever the checksum says. */
  receiveDamaged(): void {
    if (this.isDone) return;
    const { deframer } = this.exchange;
    this.isGarbled = true;
    if (deframer.pending >= MIN_FRAME_BEGINNING) this.hadDamagedFrame = true;
    deframer.reset();
    this.echo.breakOff();
    this.restartTimeout(this.timers.now());
  }

  /** Rejects the outcome, unless it is already known. */
  abort(makeError: () => Error): void {
    if (this.isDone) return;
    this.stop();
    this.result.reject(makeError());
  }

  private restartTimeout(now: number): void {
    const pauseEndsAt = now + this.maxPauseMs;
    // After noise the meter keeps its full timeout. A whole frame with a bad checksum was its answer.
    const waitUntil = this.hadBadChecksum ? pauseEndsAt : Math.max(this.answerDueAt, pauseEndsAt);
    const deadline = Math.min(waitUntil, this.giveUpAt);
    this.cancelTimeout();
    if (deadline > now) this.cancelTimeout = this.timers.after(deadline - now, () => this.timeOut());
    else this.timeOut();
  }

  private handleDeframed(result: "frame" | "corrupt"): void {
    if (this.isDone) return;
    if (result === "corrupt") {
      this.noteDamage();
      return;
    }
    const answer = this.exchange.accept();
    if (answer === undefined) return;
    this.finish({ kind: "answer", answer, delayMs: Math.max(0, this.frameBeganAt - this.sentAt) });
  }

  private noteDamage(): void {
    const { deframer } = this.exchange;
    this.isGarbled = true;
    if (deframer.damage === "checksum") this.hadBadChecksum = true;
    if (deframer.hasFailedFrameCheck) this.hadDamagedFrame = true;
  }

  /** Ends the wait. An answer may still be found in the bytes that the echo filter and the deframer hold. */
  private timeOut(): void {
    feedDeframer(this.exchange.deframer, this.echo.heldBytes(), (result) => this.handleDeframed(result), true);
    if (!this.isDone) this.finish({ kind: this.isGarbled ? "garbled" : "silent" });
  }

  private finish(outcome: Outcome<Answer>): void {
    this.stop();
    this.result.resolve(outcome);
  }

  private stop(): void {
    this.isDone = true;
    this.cancelTimeout();
  }
}
