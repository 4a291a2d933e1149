// The opening of IEC 62056-21 in mode E: at 300 baud the meter names itself and a faster rate, at which HDLC follows.
import { byteAt } from "../../core/bytes";
import { Deframer } from "../deframer";

export const OPENING_BAUD_RATE = 300;
/** By the digit that stands for each. */
const BAUD_RATES = [300, 600, 1200, 2400, 4800, 9600, 19200];
const SLASH = 0x2f;
const LINE_FEED = 0x0a;
export const MAX_IDENTIFICATION_BYTES = 64;

function withEvenParity(code: number): number {
  let parity = code ^ (code >> 4);
  parity ^= parity >> 2;
  return code | (((parity ^ (parity >> 1)) & 1) << 7);
}

/** Seven data bits with even parity are on the wire what eight with none are, so the port needs no other setting. */
export function sevenBitBytes(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => withEvenParity(character.charCodeAt(0)));
}

export const OPENING_REQUEST = sevenBitBytes("/?!\r\n");

export interface Identification {
  baudRate: number;
  offersHdlc: boolean;
  /** The answer that asks for HDLC at that rate. */
  acknowledgement: Uint8Array;
}

/** Undefined if the line is no identification, as the echo of the request is not. */
export function parseIdentification(line: string): Identification | undefined {
  const [, digit, rest = ""] = /^\/[A-Za-z]{3}(.)(.*)\r\n$/.exec(line) ?? [];
  if (digit === undefined) return undefined;
  const baudRate = /\d/.test(digit) ? BAUD_RATES[Number(digit)] : undefined;
  const offersHdlc = baudRate !== undefined && rest.includes("\\2");
  return { baudRate: baudRate ?? OPENING_BAUD_RATE, offersHdlc, acknowledgement: sevenBitBytes(`\x062${digit}2\r\n`) };
}

/** Finds lines that begin with a slash. The parity bit is not checked, since some adapters take it off. */
export class IdentificationDeframer extends Deframer<never> {
  constructor() {
    super(new Uint8Array(2 * MAX_IDENTIFICATION_BYTES));
  }

  get line(): string {
    return String.fromCharCode(...this.buffer.subarray(this.frameStart, this.frameEnd).map((byte) => byte & 0x7f));
  }

  protected inspect(start: number, end: number) {
    if ((byteAt(this.buffer, start) & 0x7f) !== SLASH) return "noise";
    for (let at = start + 1; at < end; at++) {
      if (at - start >= MAX_IDENTIFICATION_BYTES) return "noise";
      if ((byteAt(this.buffer, at) & 0x7f) !== LINE_FEED) continue;
      this.frameEnd = at + 1;
      return "frame";
    }
    return "incomplete";
  }
}
