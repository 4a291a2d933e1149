// SML's transport: messages between two escape sequences, with the checksum of HDLC.

import { byteAt } from "../../core/bytes";
import { Deframer } from "../deframer";
import { endsInCrc } from "../hdlc/crc";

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
        return endsInCrc(buffer, start, this.frameEnd) ? "frame" : "checksum";
      }
      if (repeatsFourTimes(buffer, at + 4, ESCAPE)) at += 7;
    }
    return end - start === MAX_SML_BYTES ? "length" : "incomplete";
  }
}

/**
 * Writes the messages of a frame of `frameLength` bytes to `out`, and returns their length. Four escape bytes of the
 * data are no longer doubled there.
 */
export function copySmlPayload(frame: Uint8Array, frameLength: number, out: Uint8Array): number {
  const end = frameLength - 8;
  let length = 0;
  for (let at = SML_START.length; at < end; at += repeatsFourTimes(frame, at, ESCAPE) ? 8 : 4) {
    for (let from = at; from < at + 4 && from < end; from++) out[length++] = byteAt(frame, from);
  }
  return length;
}
