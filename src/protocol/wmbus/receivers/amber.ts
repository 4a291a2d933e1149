// Würth's sticks, once Amber's: AMB8465, AMB8665 and Metis.

import { byteAt } from "../../../core/bytes";
import { xorOf } from "../../crc";
import { isFromMeter } from "../link";
import { chipDbm, type RadioMode, type Receiver, ReceiverDeframer, type Verdict } from "./receiver";

const START = 0xff;
const MAX_FRAME_BYTES = 259;
const Command = { telegram: 0x03, setMode: 0x04, getSetting: 0x0a, answerBit: 0x80 };
const Setting = { wrapsTelegrams: 0x05, addsRssi: 0x45 };
const MODES: Record<RadioMode, number> = { s: 3, t: 8, c: 0x0e, ct: 9 };

function command(code: number, ...payload: number[]): Uint8Array {
  const frame = Uint8Array.of(START, code, payload.length, ...payload, 0);
  frame[frame.length - 1] = xorOf(frame, 0, frame.length);
  return frame;
}

/**
 * The framing follows the stick's answers about its settings. Before those, a wrong guess only leaves a record cut
 * short.
 */
class AmberDeframer extends ReceiverDeframer {
  private wrapsTelegrams = true;
  private addsRssi = true;

  constructor() {
    // Room for a frame, and for one that begins at its end.
    super(new Uint8Array(2 * MAX_FRAME_BYTES));
  }

  protected inspect(start: number, end: number): Verdict {
    const { buffer } = this;
    if (buffer[start] !== START) return this.wrapsTelegrams ? "noise" : this.inspectBare(start, end);
    if (end - start < 3) return "incomplete";
    const code = byteAt(buffer, start + 1);
    const isSetting = code === (Command.getSetting | Command.answerBit);
    if (code !== Command.telegram && code !== (Command.setMode | Command.answerBit) && !isSetting) return "noise";
    this.frameEnd = start + 4 + byteAt(buffer, start + 2);
    if (this.frameEnd > end) return "incomplete";
    if (xorOf(buffer, start, this.frameEnd) !== 0) return "checksum";
    if (code === Command.telegram)
      return this.overlapVerdict(start, end) ?? this.takeWithRssi(start + 3, this.frameEnd - 1);
    if (isSetting && buffer[start + 3] === Setting.wrapsTelegrams) this.wrapsTelegrams = buffer[start + 5] === 1;
    if (isSetting && buffer[start + 3] === Setting.addsRssi) this.addsRssi = buffer[start + 5] === 1;
    return this.takeAnswer();
  }

  /**
   * When bytes are lost, the next frame fills the cut one up, and one in 256 of those passes the check of 8 bits. So a
   * frame is refused if another good one begins inside it.
   */
  private overlapVerdict(start: number, end: number): Verdict | undefined {
    const { buffer, frameEnd } = this;
    for (let at = start + 3; at + 3 < end && at < frameEnd; at++) {
      const beginsFrame =
        buffer[at] === START && buffer[at + 1] === Command.telegram && isFromMeter(byteAt(buffer, at + 3));
      if (!beginsFrame) continue;
      const innerEnd = at + 4 + byteAt(buffer, at + 2);
      if (innerEnd > end && !this.isLineQuiet) return "incomplete";
      if (innerEnd <= end && xorOf(buffer, at, innerEnd) === 0) return "truncated";
    }
    return undefined;
  }

  /** Only its L field delimits it. */
  private inspectBare(start: number, end: number): Verdict {
    if (end - start < 2) return "incomplete";
    if (!isFromMeter(byteAt(this.buffer, start + 1))) return "noise";
    this.frameEnd = start + 1 + byteAt(this.buffer, start);
    return this.frameEnd > end ? "incomplete" : this.takeWithRssi(start + 1, this.frameEnd);
  }

  private takeWithRssi(start: number, end: number): Verdict {
    this.signalDbm = this.addsRssi ? chipDbm(byteAt(this.buffer, end - 1)) : 0;
    return this.takeTelegram(this.buffer, start, this.addsRssi ? end - 1 : end);
  }
}

export const AMBER: Receiver = {
  label: "Würth (Amber)",
  baudRate: 9600,
  deframer: () => new AmberDeframer(),
  setUp: (mode) => [
    command(Command.getSetting, Setting.wrapsTelegrams, 1),
    command(Command.getSetting, Setting.addsRssi, 1),
    command(Command.setMode, MODES[mode]),
  ],
  ping: command(Command.getSetting, Setting.wrapsTelegrams, 1),
};
