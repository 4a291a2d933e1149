import type { Timers } from "../core/timers";
import { type Deframer, feedDeframer } from "../protocol/deframer";
import { distort, type Faults, seededRandom } from "./faults";

/** A simulated meter's side of the wire. */
export interface Slave<Frames extends Deframer<string> = Deframer<string>> {
  /** The meter's serial and model, as `g13 sim` prints them. */
  readonly description: string;
  readonly address: number;
  faults: Faults;
  /** The only baud rate that the meter understands. Without one it follows the master's. */
  baudRate?: number;
  /** The time from the end of a request to the start of the answer. */
  readonly delayMs: number;
  /** When the meter's last answer began. Only a meter whose answers never overtake each other has it. */
  lastAnswerAt?: number;
  /** Sees every frame on the bus, and returns its answer if it has one. */
  respond(frame: Frames, faults: Faults): Uint8Array | undefined;
}

/** The connection of a simulated bus to the master. */
export interface Wire {
  write(bytes: Uint8Array): void;
  /** The master's baud rate. It is unknown over TCP, where bytes are not paced. */
  baudRate(): number | undefined;
}

/** A slave gives up on an unfinished request after this long. */
const REQUEST_GAP_MS = 100;
/** Paced bytes arrive in bursts, as from a USB adapter. */
const BURST_MS = 8;
/** A UART hands over a piece that is not full after this many idle bit times. */
const IDLE_BITS = 32;

/** What the master receives when two meters answer at once. As on a real bus, a zero bit wins over a one. */
function collide(left: Uint8Array, right: Uint8Array): Uint8Array {
  const length = Math.max(left.length, right.length);
  return Uint8Array.from({ length }, (_, at) => (left[at] ?? 0xff) & (right[at] ?? 0xff));
}

/** One simulated bus: hands each frame to every meter, and sends their answers at the speed of the line. */
export class Segment<Frames extends Deframer<string> = Deframer<string>> {
  /** Faults of every meter on the bus. A meter's own faults override them. */
  faults: Faults = {};
  wire: Wire | undefined;
  private readonly random: () => number;
  private lastByteAt = 0;
  private freeAt = 0;

  constructor(
    readonly slaves: Slave<Frames>[],
    private readonly deframer: Frames,
    private readonly bitsPerByte: number,
    protected readonly timers: Timers,
    seed = 1,
  ) {
    this.random = seededRandom(seed);
  }

  receive(bytes: Uint8Array): void {
    const now = this.timers.now();
    if (now - this.lastByteAt > REQUEST_GAP_MS) this.deframer.reset();
    this.lastByteAt = now;
    if (this.busFault("echo")) this.send(Uint8Array.from(bytes), now);
    feedDeframer(this.deframer, bytes, (result) => {
      if (result !== "frame") return;
      const frameLength = this.deframer.frameEnd - this.deframer.frameStart;
      this.answer(now + frameLength * this.byteMs());
    });
  }

  /** A fault of the adapter, which holds for the whole bus whichever meter it is given to. */
  private busFault(name: "echo" | "pieces"): number | undefined {
    return this.faults[name] || this.slaves.find(({ faults }) => faults[name])?.faults[name];
  }

  private byteMs(): number {
    const baudRate = this.wire?.baudRate();
    return baudRate ? (this.bitsPerByte * 1000) / baudRate : 0;
  }

  private answer(requestEndsAt: number): void {
    const lineRate = this.wire?.baudRate();
    const byDelay = new Map<number, Uint8Array>();
    for (const slave of this.slaves) {
      const faults = { ...this.faults, ...slave.faults };
      if (faults.dead || (slave.baudRate && lineRate && slave.baudRate !== lineRate)) continue;
      const whole = slave.respond(this.deframer, faults);
      const answer = whole && distort(whole, faults, this.random);
      if (!answer) continue;
      const behindLastMs = (slave.lastAnswerAt ?? Number.NEGATIVE_INFINITY) + 1 - requestEndsAt;
      const delayMs = Math.max(faults.slow ?? slave.delayMs + this.byteMs(), behindLastMs);
      if (slave.lastAnswerAt !== undefined) slave.lastAnswerAt = requestEndsAt + delayMs;
      const other = byDelay.get(delayMs);
      byDelay.set(delayMs, other ? collide(other, answer) : answer);
    }
    for (const [delayMs, answer] of byDelay) {
      const startAt = requestEndsAt + delayMs;
      this.timers.after(Math.max(0, startAt - this.timers.now()), () => this.send(answer, startAt));
    }
  }

  /** Puts bytes on the line, once it is free. */
  send(bytes: Uint8Array, earliest: number): void {
    const { wire } = this;
    const byteMs = this.byteMs();
    const startAt = Math.max(earliest, this.freeAt);
    const piece = Math.ceil(this.busFault("pieces") ?? 0);
    const burst = piece || Math.min(bytes.length, Math.ceil(BURST_MS / byteMs));
    this.freeAt = startAt + bytes.length * byteMs;
    // Each burst is timed only once the last is out, so that they cannot overtake each other.
    const sendFrom = (start: number) => {
      const end = Math.min(bytes.length, start + burst);
      const write = () => {
        wire?.write(bytes.subarray(start, end));
        if (end < bytes.length) sendFrom(end);
      };
      const idleMs = end - start < piece ? (IDLE_BITS * byteMs) / this.bitsPerByte : 0;
      this.timers.after(Math.max(0, startAt + end * byteMs + idleMs - this.timers.now()), write);
    };
    if (bytes.length > 0) sendFrom(0);
  }
}
