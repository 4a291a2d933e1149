// IMST's sticks: the older iM871A, and the iU891A.

import { byteAt } from "../../../core/bytes";
import { crc16, endsInCrc } from "../../hdlc/crc";
import { type RadioMode, type Receiver, ReceiverDeframer, signedByte, type Verdict } from "./receiver";

const MAX_FRAME_BYTES = 600;

const Im871a = { start: 0xa5, management: 1, radio: 2, telegram: 3, hasTime: 0x20, hasRssi: 0x40, hasCrc: 0x80 };
/** The answers to a ping and to a new mode. */
const IM871A_ANSWERS = [2, 4];
const IM871A_MODES: Record<RadioMode, number> = { s: 0, t: 3, c: 7, ct: 10 };

class Im871aDeframer extends ReceiverDeframer {
  constructor() {
    super(new Uint8Array(MAX_FRAME_BYTES));
  }

  protected inspect(start: number, end: number): Verdict {
    const { buffer } = this;
    if (buffer[start] !== Im871a.start) return "noise";
    if (end - start < 4) return "incomplete";
    const flags = byteAt(buffer, start + 1);
    const isTelegram = (flags & 0x1f) === Im871a.radio && buffer[start + 2] === Im871a.telegram;
    const isAnswer = (flags & 0x1f) === Im871a.management && IM871A_ANSWERS.includes(byteAt(buffer, start + 2));
    if (!isTelegram && !isAnswer) return "noise";
    const payloadEnd = start + 4 + byteAt(buffer, start + 3);
    const rssiAt = payloadEnd + (flags & Im871a.hasTime ? 4 : 0);
    this.frameEnd = rssiAt + (flags & Im871a.hasRssi ? 1 : 0) + (flags & Im871a.hasCrc ? 2 : 0);
    if (this.frameEnd > end) return "incomplete";
    if (flags & Im871a.hasCrc && !endsInCrc(buffer, start + 1, this.frameEnd)) return "checksum";
    this.signalDbm = flags & Im871a.hasRssi ? ((byteAt(buffer, rssiAt) - 45) >> 1) - 100 : 0;
    return isTelegram ? this.takeTelegram(buffer, start + 4, payloadEnd) : this.takeAnswer();
  }
}

export const IM871A: Receiver = {
  label: "IMST iM871A",
  baudRate: 57_600,
  deframer: () => new Im871aDeframer(),
  setUp: (mode) => [Uint8Array.of(Im871a.start, 1, 3, 6, 0, 2, IM871A_MODES[mode], 0x30, 1, 0)],
  ping: Uint8Array.of(Im871a.start, 1, 1, 0),
};

const Slip = { end: 0xc0, escape: 0xdb, escapedEnd: 0xdc, escapedEscape: 0xdd };
const Iu891a = { radio: 9, getSettings: 1, settings: 2, setSettings: 3, telegram: 0x20, rssiAt: 9, lFieldAt: 10 };
const Iu891aOption = { filter: 1, notify: 2 };
const IU891A_MODES: Record<RadioMode, number> = { s: 1, t: 2, ct: 3, c: 5 };
const IU891A_SETTINGS_BYTES = 11;
const WAKE_UP = new Uint8Array(30).fill(Slip.end);

export function slipFrame(message: readonly number[]): Uint8Array {
  const crc = crc16(Uint8Array.from(message), 0, message.length);
  const escaped = [...message, crc & 0xff, crc >> 8].flatMap((byte) => {
    if (byte === Slip.end) return [Slip.escape, Slip.escapedEnd];
    return byte === Slip.escape ? [Slip.escape, Slip.escapedEscape] : [byte];
  });
  return Uint8Array.of(Slip.end, ...escaped, Slip.end);
}

class Iu891aDeframer extends ReceiverDeframer {
  private readonly message = new Uint8Array(MAX_FRAME_BYTES);
  private messageLength = 0;

  constructor() {
    super(new Uint8Array(MAX_FRAME_BYTES));
  }

  /** The stick keeps its settings in flash, so they are written only if they differ. */
  override followUp(mode: RadioMode): Uint8Array | undefined {
    const [endpoint, kind, status, oldMode, oldOptions = 0, ...others] = this.message.subarray(0, this.messageLength);
    const isSettings = endpoint === Iu891a.radio && kind === Iu891a.settings && status === 0;
    if (!isSettings || this.messageLength !== 3 + IU891A_SETTINGS_BYTES) return undefined;
    const options = (oldOptions & ~Iu891aOption.filter) | Iu891aOption.notify;
    if (oldMode === IU891A_MODES[mode] && options === oldOptions) return undefined;
    return slipFrame([Iu891a.radio, Iu891a.setSettings, IU891A_MODES[mode], options, ...others]);
  }

  protected override skipFill(start: number, end: number): number {
    let at = start;
    while (at + 1 < end && this.buffer[at] === Slip.end && this.buffer[at + 1] === Slip.end) at++;
    return at;
  }

  protected override isIdle(start: number, end: number): boolean {
    return end - start === 1;
  }

  /** The closing byte may also open the next frame. */
  protected override resumeAt(): number {
    return this.frameEnd - 1;
  }

  protected inspect(start: number, end: number): Verdict {
    const { buffer, message } = this;
    if (buffer[start] !== Slip.end) return "noise";
    let length = 0;
    let at = start + 1;
    for (; at < end && buffer[at] !== Slip.end; at++) {
      if (buffer[at] === Slip.escape) continue;
      const unescaped = buffer[at] === Slip.escapedEnd ? Slip.end : Slip.escape;
      message[length++] = buffer[at - 1] === Slip.escape ? unescaped : byteAt(buffer, at);
    }
    if (at === end) return end - start === MAX_FRAME_BYTES ? "noise" : "incomplete";
    this.frameEnd = at + 1;
    const isTelegram = message[0] === Iu891a.radio && message[1] === Iu891a.telegram;
    if (length < 4 || !endsInCrc(message, 0, length)) return isTelegram && length >= 4 ? "checksum" : "noise";
    this.messageLength = length - 2;
    this.signalDbm = signedByte(byteAt(message, Iu891a.rssiAt));
    return isTelegram ? this.takeTelegram(message, Iu891a.lFieldAt + 1, this.messageLength) : this.takeAnswer();
  }
}

export const IU891A: Receiver = {
  label: "IMST iU891A",
  baudRate: 115_200,
  deframer: () => new Iu891aDeframer(),
  setUp: () => [WAKE_UP, slipFrame([Iu891a.radio, Iu891a.getSettings])],
  ping: Uint8Array.of(...WAKE_UP, ...slipFrame([1, 1])),
};
