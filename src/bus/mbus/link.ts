import {
  Address,
  Command,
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
import type { Line, Outcome } from "../line";

export interface Timing {
  baudRate: number;
  answerMs: number;
}

export interface Response {
  /** The frame's A field. */
  address: number;
  telegram: Telegram;
}

/** The standard lets a meter start its answer this late. */
export function standardAnswerMs(baudRate: number): number {
  return (330 * 1000) / baudRate + 50;
}

/** ABB meters need this long after their answer before they listen again. */
const ABB_REST_MS = 20;

/** Single requests of the M-Bus link layer, with no retries. */
export class MbusLink {
  private readonly out = new Uint8Array(MAX_FRAME_LENGTH);
  private readonly deframer = new MbusDeframer();

  constructor(readonly line: Line) {}

  /** Rewinds the meter to its first telegram. Sent to address 253, it also deselects. */
  reset(address: number, timing: Timing): Promise<Outcome<true>> {
    return this.expectAck(encodeShortFrame(this.out, Control.sndNke, address), timing);
  }

  select(mask: string, timing: Timing): Promise<Outcome<true>> {
    return this.send(Address.selected, false, Command.select, secondaryAddressBytes(mask), timing);
  }

  send(address: number, countBit: boolean, ci: number, data: Uint8Array, timing: Timing): Promise<Outcome<true>> {
    const control = Control.sndUd | (countBit ? FRAME_COUNT_BIT : 0);
    return this.expectAck(encodeLongFrame(this.out, control, address, ci, data), timing);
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
    return this.exchange(length, timing, () => {
      if (deframer.kind !== "long" || !isUserDataResponse(deframer.control)) return undefined;
      const telegram = decodeTelegram(deframer.ci, deframer.buffer.slice(deframer.dataStart, deframer.dataEnd));
      const response = { address: deframer.address, telegram };
      return isOurs(response) ? response : undefined;
    });
  }

  private expectAck(length: number, timing: Timing): Promise<Outcome<true>> {
    return this.exchange(length, timing, () => this.deframer.kind === "ack" || undefined);
  }

  private exchange<Answer>(length: number, { baudRate, answerMs }: Timing, accept: () => Answer | undefined) {
    const bitMs = 1000 / baudRate;
    return this.line.exchange({
      request: this.out.subarray(0, length),
      settings: { baudRate, parity: "even" },
      restMs: Math.max(ABB_REST_MS, 33 * bitMs),
      answerMs,
      gapMs: 22 * bitMs + 30,
      deframer: this.deframer,
      accept,
    });
  }
}
