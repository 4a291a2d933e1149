// SML's transport: messages between two escape sequences, with the checksum of HDLC.
import { byteAt } from "../../core/bytes";
import { Deframer } from "../deframer";
import { crc16 } from "../hdlc/crc";

export const MAX_SML_BYTES = 8192;
export const SML_START = Uint8Array.of(0x1b, 0x1b, 0x1b, 0x1b, 1, 1, 1, 1);
export const ESCAPE = 0x1b;
export const END_MARK = 0x1a;

type SmlDamage = "checksum" | "length" | "truncated";

function repeatsFourTimes(bytes: Uint8Array, at: number, byte: number): boolean {
  return bytes[at] === byte && bytes[at + 1] === byte && bytes[at + 2] === byte && bytes[at + 3] === byte;
}

export class SmlDeframer extends Deframer<SmlDamage> {
  constructor() {
    super(new Uint8Array(MAX_SML_BYTES));
  }

  protected inspect(start: number, end: number): "frame" | "incomplete" | "noise" | SmlDamage {
    const { buffer } = this;
    for (let at = start; at < end && at < start + SML_START.length; at++)
      if (buffer[at] !== SML_START[at - start]) return "noise";
    // Escapes are looked for at any offset, since the next frame may follow one that was cut short.
    for (let at = start + SML_START.length; at + 8 <= end; at++) {
      if (!repeatsFourTimes(buffer, at, ESCAPE)) continue;
      if (repeatsFourTimes(buffer, at + 4, 1)) return "truncated";
      if (buffer[at + 4] === END_MARK) {
        this.frameEnd = at + 8;
        const sent = byteAt(buffer, at + 6) | (byteAt(buffer, at + 7) << 8);
        return sent === crc16(buffer, start, at + 6) ? "frame" : "checksum";
      }
      if (repeatsFourTimes(buffer, at + 4, ESCAPE)) at += 7;
    }
    return end - start === MAX_SML_BYTES ? "length" : "incomplete";
  }
}

/** The messages of a whole frame, in which four escape bytes of the data are no longer doubled. */
export function smlPayload(frame: Uint8Array): Uint8Array {
  const sent = frame.subarray(SML_START.length, -8);
  const payload = new Uint8Array(sent.length);
  let length = 0;
  for (let at = 0; at < sent.length; at += repeatsFourTimes(sent, at, ESCAPE) ? 8 : 4) {
    const word = sent.subarray(at, at + 4);
    payload.set(word, length);
    length += word.length;
  }
  return payload.subarray(0, length);
}
