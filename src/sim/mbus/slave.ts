import { concat, hexByte } from "../../core/bytes";
import {
  ACK,
  Address,
  BAUD_RATES,
  CiCode,
  Control,
  encodeLongFrame,
  FRAME_COUNT_BIT,
  MAX_FRAME_LENGTH,
  type MbusDeframer,
} from "../../protocol/mbus/frame";
import {
  type Identity,
  matchesMask,
  readId,
  secondaryAddress,
  secondaryAddressBytes,
} from "../../protocol/mbus/identity";
import { ApplicationError } from "../../protocol/mbus/telegram";
import type { Faults } from "../faults";
import type { Slave } from "../segment";

/** The application layer of an answer. */
export interface Answer {
  ci: number;
  data: Uint8Array;
}

/** What a simulated M-Bus meter has to say. */
export interface MbusApplication {
  readonly description: string;
  readonly identity: Identity;
  /** The telegram at `index` of the readout, counted from 0. Undefined past the last telegram. */
  telegram(index: number, accessNumber: number): Answer | undefined;
  /** Handles a SND_UD other than a selection. */
  command?(ci: number, data: Uint8Array, faults: Faults): void;
  /** The telegram with which it answers a vendor's request, in place of an acknowledgement. */
  answerTo?(ci: number, accessNumber: number): Answer | undefined;
  /** Goes back to the standard readout, after a link reset or a selection. */
  reset?(): void;
}

/** An answer with CI 72: the long header, and then the records. */
export function variableData(identity: Identity, accessNumber: number, records: Uint8Array, status = 0): Answer {
  const address = secondaryAddressBytes(secondaryAddress(identity));
  return { ci: 0x72, data: concat([address, Uint8Array.of(accessNumber, status, 0, 0), records]) };
}

const ACKNOWLEDGEMENT = Uint8Array.of(ACK);
const BUSY: Answer = { ci: 0x70, data: Uint8Array.of(ApplicationError.busy) };

/** The link layer of an M-Bus meter: addressing, selection and the frame count bit. */
export class MbusSlave implements Slave<MbusDeframer> {
  faults: Faults = {};
  baudRate?: number;
  /** The shortest response delay that ABB's manual allows. */
  readonly delayMs = 35;
  private isSelected = false;
  private nextIndex = 0;
  private accessNumber = 0;
  /** The last answer, which is sent again if the next request has the same frame count bit. */
  private last: { countBit: number; frame: Uint8Array } | undefined;

  constructor(
    public address: number,
    readonly application: MbusApplication,
  ) {}

  get description(): string {
    return this.application.description;
  }

  respond(frame: MbusDeframer, faults: Faults): Uint8Array | undefined {
    if (frame.kind === "ack") return undefined;
    const control = frame.control & ~FRAME_COUNT_BIT;
    const data = frame.buffer.slice(frame.dataStart, frame.dataEnd);
    if (control === Control.sndUd && frame.address === Address.selected && frame.ci === CiCode.select) {
      return this.select(data, faults);
    }
    const isMine = frame.address === this.address || (frame.address === Address.selected && this.isSelected);
    if (!isMine && frame.address < Address.anyone) return undefined;
    let answer: Uint8Array | undefined = ACKNOWLEDGEMENT;
    if (control === Control.sndNke) {
      this.rewind();
      if (frame.address === Address.selected) this.isSelected = false;
    } else if (control === Control.sndUd) {
      this.rewind();
      if (!faults.closed) this.takeLinkSetting(frame.ci, data);
      this.application.command?.(frame.ci, data, faults);
      const reply = this.application.answerTo?.(frame.ci, this.accessNumber);
      if (reply) answer = this.frameOf(reply);
    } else if (control === Control.reqUd2) answer = this.userData(frame.control & FRAME_COUNT_BIT, faults);
    else if (control !== Control.reqUd1) answer = undefined;
    return frame.address === Address.broadcast ? undefined : answer;
  }

  private rewind(): void {
    this.nextIndex = 0;
    this.last = undefined;
    this.application.reset?.();
  }

  private select(data: Uint8Array, faults: Faults): Uint8Array | undefined {
    const mask = readId(data) + Array.from(data.subarray(4, 8), hexByte).join("");
    this.isSelected = data.length >= 8 && matchesMask(mask, secondaryAddress(this.application.identity));
    if (!this.isSelected) return undefined;
    this.last = undefined;
    if (!faults.resume) this.rewind();
    return ACKNOWLEDGEMENT;
  }

  private userData(countBit: number, faults: Faults): Uint8Array | undefined {
    if (this.last?.countBit === countBit) return this.last.frame;
    this.accessNumber = (this.accessNumber + 1) & 0xff;
    if (faults.stuck) this.nextIndex = 0;
    const answer = faults.busy ? BUSY : this.nextTelegram();
    if (!answer) return undefined;
    const frame = this.frameOf(answer);
    this.last = { countBit, frame };
    return frame;
  }

  private frameOf({ ci, data }: Answer): Uint8Array {
    const out = new Uint8Array(MAX_FRAME_LENGTH);
    return out.subarray(0, encodeLongFrame(out, Control.rspUd, this.address, ci, data));
  }

  /** Obeys the standard's commands for a new primary address and a new baud rate. */
  private takeLinkSetting(ci: number, [dif, vif, address]: Uint8Array): void {
    if (ci === CiCode.records && dif === 0x01 && vif === 0x7a && address !== undefined) this.address = address;
    this.baudRate = BAUD_RATES[ci - CiCode.firstBaudRate] ?? this.baudRate;
  }

  /** The next telegram of the readout. After the last, the readout begins again. */
  private nextTelegram(): Answer | undefined {
    const answer = this.application.telegram(this.nextIndex, this.accessNumber);
    this.nextIndex++;
    if (answer) return answer;
    this.nextIndex = 1;
    return this.application.telegram(0, this.accessNumber);
  }
}
