import type { Outcome } from "../../bus/exchange";
import type { Line } from "../../bus/line";
import { byteAt } from "../../core/bytes";
import {
  Address,
  CiCode,
  Control,
  encodeLongFrame,
  encodeShortFrame,
  FRAME_COUNT_BIT,
  isUserDataResponse,
  MAX_FRAME_LENGTH,
  MbusDeframer,
} from "../../protocol/mbus/frame";
import { secondaryAddressBytes } from "../../protocol/mbus/identity";
import { decodeTelegram, type Telegram } from "../../protocol/mbus/telegram";
import type { MbusSettings } from "./settings";

export interface Timing {
  baudRate: number;
  /** The timeout to use if no setting gives one. */
  automaticTimeoutMs: number;
  /** The meter's or the scan's own timeout, which overrides the port's; 0 for none. */
  ownTimeoutMs: number;
}

export interface Response {
  /** The frame's A field. */
  address: number;
  telegram: Telegram;
}

/** The standard's response timeout: 330 bit times and 50 ms. */
export function standardTimeoutMs(baudRate: number): number {
  return (330 * 1000) / baudRate + 50;
}

/** ABB meters need this long after their answer before they listen again. */
const ABB_PAUSE_MS = 20;

/** Single requests of the M-Bus link layer, with no retries. */
export class MbusLink {
  private readonly out = new Uint8Array(MAX_FRAME_LENGTH);
  private readonly deframer = new MbusDeframer();

  private lastWasTelegram = false;

  constructor(
    readonly line: Line,
    private readonly settings: () => MbusSettings,
  ) {}

  /** Rewinds the meter to its first telegram. Sent to address 253, it also deselects. */
  reset(address: number, timing: Timing): Promise<Outcome<true>> {
    return this.expectAck(encodeShortFrame(this.out, Control.sndNke, address), timing, true);
  }

  /** Selects the meters whose secondary address matches `mask`. */
  select(mask: string, timing: Timing): Promise<Outcome<true>> {
    const length = encodeLongFrame(
      this.out,
      Control.sndUd,
      Address.selected,
      CiCode.select,
      secondaryAddressBytes(mask),
    );
    return this.expectAck(length, timing, true);
  }

  /** Sends data to a meter (SND_UD). */
  send(address: number, countBit: boolean, ci: number, data: Uint8Array, timing: Timing): Promise<Outcome<true>> {
    const control = Control.sndUd | (countBit ? FRAME_COUNT_BIT : 0);
    return this.expectAck(encodeLongFrame(this.out, control, address, ci, data), timing, false);
  }

  /** Sends a vendor's request, which a meter may acknowledge or answer with a telegram. */
  sendRequest(
    address: number,
    countBit: boolean,
    request: Uint8Array,
    timing: Timing,
    isOurs: (response: Response) => boolean,
  ): Promise<Outcome<Response | "ack">> {
    const control = Control.sndUd | (countBit ? FRAME_COUNT_BIT : 0);
    const length = encodeLongFrame(this.out, control, address, byteAt(request, 0), request.subarray(1));
    const timeoutMs = this.timeoutMs(timing, Math.max(this.settings().ackTimeoutMs, this.settings().responseTimeoutMs));
    const accept = () => (this.deframer.kind === "ack" ? "ack" : this.takeResponse(isOurs));
    return this.exchange(length, timing.baudRate, { timeoutMs, pauseMs: 0, maxAnswerBytes: MAX_FRAME_LENGTH }, accept);
  }

  /** Asks for a telegram (REQ_UD2). `isOurs` keeps another meter's late answer from being taken for this one's. */
  request(
    address: number,
    countBit: boolean,
    timing: Timing,
    isOurs: (response: Response) => boolean,
  ): Promise<Outcome<Response>> {
    const length = encodeShortFrame(this.out, Control.reqUd2 | (countBit ? FRAME_COUNT_BIT : 0), address);
    const { responseTimeoutMs, pauseBeforeRequestMs } = this.settings();
    const waits = {
      timeoutMs: this.timeoutMs(timing, responseTimeoutMs),
      pauseMs: pauseBeforeRequestMs,
      maxAnswerBytes: MAX_FRAME_LENGTH,
    };
    return this.exchange(length, timing.baudRate, waits, () => this.takeResponse(isOurs));
  }

  private takeResponse(isOurs: (response: Response) => boolean): Response | undefined {
    const { deframer } = this;
    if (deframer.kind !== "long" || !isUserDataResponse(deframer.control)) return undefined;
    const telegram = decodeTelegram(deframer.ci, deframer.buffer.slice(deframer.dataStart, deframer.dataEnd));
    this.lastWasTelegram = true;
    const response = { address: deframer.address, telegram };
    return isOurs(response) ? response : undefined;
  }

  private expectAck(length: number, timing: Timing, isFirstContact: boolean): Promise<Outcome<true>> {
    const { ackTimeoutMs, responseTimeoutMs, minFirstFrameTimeoutMs } = this.settings();
    const usualMs = this.timeoutMs(timing, ackTimeoutMs || responseTimeoutMs);
    const timeoutMs = Math.max(usualMs, isFirstContact ? minFirstFrameTimeoutMs : 0);
    const acceptAck = () => (this.deframer.kind === "ack" ? true : undefined);
    return this.exchange(length, timing.baudRate, { timeoutMs, pauseMs: 0, maxAnswerBytes: 1 }, acceptAck);
  }

  private timeoutMs({ ownTimeoutMs, automaticTimeoutMs }: Timing, portTimeoutMs: number): number {
    return ownTimeoutMs || portTimeoutMs || Math.max(automaticTimeoutMs, this.settings().minTimeoutMs);
  }

  private exchange<Answer>(
    length: number,
    baudRate: number,
    waits: { timeoutMs: number; pauseMs: number; maxAnswerBytes: number },
    accept: () => Answer | undefined,
  ) {
    const bitMs = 1000 / baudRate;
    const afterTelegramMs = this.lastWasTelegram ? this.settings().pauseAfterTelegramMs : 0;
    this.lastWasTelegram = false;
    return this.line.exchange({
      request: this.out.subarray(0, length),
      settings: { baudRate, parity: "even" },
      quietBeforeMs: Math.max(ABB_PAUSE_MS, 33 * bitMs, waits.pauseMs, afterTelegramMs),
      responseTimeoutMs: waits.timeoutMs,
      interByteTimeoutMs: 22 * bitMs + 30,
      maxAnswerBytes: waits.maxAnswerBytes,
      deframer: this.deframer,
      accept,
    });
  }
}
