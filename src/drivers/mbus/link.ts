import type { Outcome } from "../../bus/exchange";
import type { Line } from "../../bus/line";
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
  /** How long to wait where no setting says. */
  automaticMs: number;
  /** The meter's or the scan's own timeout, which wins over the bus's; 0 for none. */
  ownMs: number;
}

export interface Response {
  /** The frame's A field. */
  address: number;
  telegram: Telegram;
}

/** The standard lets a meter start its answer this late. */
export function standardTimeoutMs(baudRate: number): number {
  return (330 * 1000) / baudRate + 50;
}

/** ABB meters need this long after their answer before they listen again. */
const ABB_REST_MS = 20;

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

  send(address: number, countBit: boolean, ci: number, data: Uint8Array, timing: Timing): Promise<Outcome<true>> {
    const control = Control.sndUd | (countBit ? FRAME_COUNT_BIT : 0);
    return this.expectAck(encodeLongFrame(this.out, control, address, ci, data), timing, false);
  }

  /** `isOurs` keeps another meter's late answer from being taken for this one's. */
  request(
    address: number,
    countBit: boolean,
    timing: Timing,
    isOurs: (response: Response) => boolean,
  ): Promise<Outcome<Response>> {
    const { deframer } = this;
    const length = encodeShortFrame(this.out, Control.reqUd2 | (countBit ? FRAME_COUNT_BIT : 0), address);
    const { responseTimeoutMs, restBeforeRequestMs } = this.settings();
    const waits = { answerMs: this.answerMs(timing, responseTimeoutMs), restMs: restBeforeRequestMs };
    return this.exchange(length, timing.baudRate, waits, () => {
      if (deframer.kind !== "long" || !isUserDataResponse(deframer.control)) return undefined;
      const telegram = decodeTelegram(deframer.ci, deframer.buffer.slice(deframer.dataStart, deframer.dataEnd));
      this.lastWasTelegram = true;
      const response = { address: deframer.address, telegram };
      return isOurs(response) ? response : undefined;
    });
  }

  private expectAck(length: number, timing: Timing, isFirstContact: boolean): Promise<Outcome<true>> {
    const { ackTimeoutMs, responseTimeoutMs, minContactMs } = this.settings();
    const answerMs = Math.max(
      this.answerMs(timing, ackTimeoutMs || responseTimeoutMs),
      isFirstContact ? minContactMs : 0,
    );
    return this.exchange(
      length,
      timing.baudRate,
      { answerMs, restMs: 0 },
      () => this.deframer.kind === "ack" || undefined,
    );
  }

  private answerMs({ ownMs, automaticMs }: Timing, busMs: number): number {
    return ownMs || busMs || Math.max(automaticMs, this.settings().minTimeoutMs);
  }

  private exchange<Answer>(
    length: number,
    baudRate: number,
    waits: { answerMs: number; restMs: number },
    accept: () => Answer | undefined,
  ) {
    const bitMs = 1000 / baudRate;
    const afterTelegramMs = this.lastWasTelegram ? this.settings().restAfterTelegramMs : 0;
    this.lastWasTelegram = false;
    return this.line.exchange({
      request: this.out.subarray(0, length),
      settings: { baudRate, parity: "even" },
      quietBeforeMs: Math.max(ABB_REST_MS, 33 * bitMs, waits.restMs, afterTelegramMs),
      responseTimeoutMs: waits.answerMs,
      interByteTimeoutMs: 22 * bitMs + 30,
      deframer: this.deframer,
      accept,
    });
  }
}
