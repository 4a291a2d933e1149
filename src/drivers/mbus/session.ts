import type { Outcome } from "../../bus/exchange";
import type { BusQueue } from "../../bus/queue";
import { MAX_TRIES, type RetryPolicy } from "../../bus/retry-policy";
import { wireMs } from "../../bus/transport";
import { G13Error } from "../../core/errors";
import { Address, CiCode, MAX_FRAME_LENGTH } from "../../protocol/mbus/frame";
import { type Identity, manufacturerName, secondaryAddress } from "../../protocol/mbus/identity";
import type { Telegram } from "../../protocol/mbus/telegram";
import { type MbusLink, type Response, standardTimeoutMs, type Timing } from "./link";

/** How to reach one meter. */
export interface MbusTarget {
  baudRate: number;
  /** A primary address, or a secondary one in 16 hex digits. */
  address: number | string;
  /** The identity that the meter's header must have. Absent if its telegrams have none. */
  identity?: Identity;
  /** The meter's own response timeout, or 0 for none. */
  responseTimeoutMs: number;
  /** The subcode of an application reset to send before each readout. */
  applicationReset?: number;
  /** A CI field and data to send before each readout. */
  preRead?: Uint8Array;
}

function sameMeter(left: Identity, right: Identity): boolean {
  return secondaryAddress(left) === secondaryAddress(right);
}

function nameOf({ id, manufacturer, version, medium }: Identity): string {
  if (manufacturer === undefined) return id;
  return `${manufacturerName(manufacturer)} ${id}, version ${version}, medium ${medium}`;
}

/** One turn on the bus with one meter. It keeps the frame count bits. */
export class MbusSession {
  private readonly address: number;
  private requestBit = true;
  private sendBit = true;

  constructor(
    private readonly link: MbusLink,
    private readonly queue: BusQueue,
    private readonly target: MbusTarget,
    private readonly retries: RetryPolicy,
    private readonly useLongTimeout: boolean,
  ) {
    this.address = typeof target.address === "number" ? target.address : Address.selected;
  }

  /** Gets the meter's attention, with no retry. It costs a battery meter no readout. */
  async resetOrSelect(): Promise<void> {
    const { address } = this.target;
    const timing = this.timing(this.useLongTimeout);
    const outcome = await (typeof address === "number"
      ? this.link.reset(address, timing)
      : this.link.select(address, timing));
    if (outcome.kind !== "answer") throw this.failure(outcome.kind, false);
    this.retries.noteDelay(outcome.delayMs);
  }

  /** Leaves the meter listening, at its first telegram. */
  async open(): Promise<void> {
    await this.resetOrSelect();
    if (typeof this.target.address === "number") return;
    // Only a link reset is sure to rewind, and it deselects. Not every meter acknowledges it on this address.
    await this.link.reset(Address.selected, this.timing(this.useLongTimeout));
    await this.resetOrSelect();
  }

  /** Sends the commands that the meter's settings ask for before each readout. Returns the data that they drew, if any. */
  async sendPreparations(): Promise<Telegram | undefined> {
    const { applicationReset, preRead } = this.target;
    if (applicationReset !== undefined) await this.send(CiCode.applicationReset, Uint8Array.of(applicationReset));
    return preRead && this.sendRequest(preRead);
  }

  /** Sends a CI field and its data. Returns the telegram that the meter answers with, unless it only acknowledges. */
  async sendRequest(request: Uint8Array): Promise<Telegram | undefined> {
    const isOurs = (response: Response) => this.isOurs(response);
    const answer = await this.retry((timing) =>
      this.link.sendRequest(this.address, this.sendBit, request, timing, isOurs),
    );
    this.sendBit = !this.sendBit;
    return answer === "ack" ? undefined : this.requireOwn(answer.telegram);
  }

  /** Sends a command. The acknowledgement proves only that the meter received it, not that it obeyed. */
  async send(ci: number, data: Uint8Array): Promise<void> {
    await this.retry((timing) => this.link.send(this.address, this.sendBit, ci, data, timing));
    this.sendBit = !this.sendBit;
  }

  /** Sends a command with no data to a meter whose answers may not arrive. */
  async sendBlindly(ci: number): Promise<void> {
    const { address } = this.target;
    if (typeof address === "string") await this.link.select(address, this.timing(false));
    await this.link.send(this.address, this.sendBit, ci, new Uint8Array(0), this.timing(false));
  }

  /** Asks for the next telegram. A retry keeps the count bit, so that the meter repeats instead of moving on. */
  async nextTelegram(): Promise<Telegram> {
    const isOurs = (response: Response) => this.isOurs(response);
    const { telegram } = await this.retry((timing) => this.link.request(this.address, this.requestBit, timing, isOurs));
    this.requestBit = !this.requestBit;
    return this.requireOwn(telegram);
  }

  /**
   * Gives other meters a turn between telegrams. A selected meter keeps the bus: the next selection would deselect it.
   */
  async letOthersIn(): Promise<void> {
    if (this.address <= Address.lastPrimary) await this.queue.pause(this.address);
  }

  private requireOwn(telegram: Telegram): Telegram {
    const expected = this.target.identity;
    if (expected && telegram.identity && !sameMeter(expected, telegram.identity)) {
      throw new G13Error("wrong-meter", `another meter (${nameOf(telegram.identity)}) answers ${this.where()}`);
    }
    return telegram;
  }

  private isOurs({ address, telegram: { identity } }: Response): boolean {
    const expected = this.target.identity;
    if (this.address <= Address.lastPrimary && address <= Address.lastPrimary) return address === this.address;
    // With no address to go by, the header must match. An error report has none, and carries no values.
    if (this.address === Address.anyone || !expected) return true;
    return !identity || sameMeter(expected, identity);
  }

  private async retry<Answer>(request: (timing: Timing) => Promise<Outcome<Answer>>): Promise<Answer> {
    const { line } = this.link;
    const startedAt = line.timers.now();
    let hadTimeout = false;
    for (let tries = 1; ; tries++) {
      const sinceFirstTryMs = line.timers.now() - startedAt;
      const outcome = await request(this.timing(this.useLongTimeout || tries === MAX_TRIES));
      if (outcome.kind === "answer") {
        this.retries.noteDelay(outcome.delayMs + (hadTimeout ? sinceFirstTryMs : 0));
        // This may be a late answer to the first try. Those to the retries would pass for the next telegram.
        const framesMs = wireMs(MAX_TRIES * MAX_FRAME_LENGTH, { baudRate: this.target.baudRate, parity: "even" });
        if (hadTimeout) await line.drain(sinceFirstTryMs * 1.25, 2 * sinceFirstTryMs + framesMs);
        return outcome.answer;
      }
      if (tries === MAX_TRIES) throw this.failure(outcome.kind, true);
      hadTimeout ||= outcome.kind === "silent";
    }
  }

  private timing(useLongTimeout: boolean): Timing {
    const { baudRate, responseTimeoutMs } = this.target;
    return {
      baudRate,
      automaticTimeoutMs: this.retries.responseTimeoutMs(standardTimeoutMs(baudRate), useLongTimeout),
      ownTimeoutMs: responseTimeoutMs,
    };
  }

  private where(): string {
    return `at M-Bus address ${this.target.address}, ${this.target.baudRate} baud`;
  }

  private failure(kind: "silent" | "garbled", final: boolean): G13Error {
    const damaged = `only damaged answers ${this.where()} (noise, or two meters on one address)`;
    return new G13Error(kind, kind === "silent" ? `no answer ${this.where()}` : damaged, { final });
  }
}
