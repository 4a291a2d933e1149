// The text telegrams of P1 and IEC 62056-21: a slash and a name, lines of values, and an exclamation mark.

import { byteAt, hexDigitValue } from "../../core/bytes";
import { reflectedCrc16, xorOf } from "../crc";
import { Deframer } from "../deframer";
import { GENERAL_GLOBAL } from "../dlms/ciphering";

const MAX_TEXT_BYTES = 32 * 1024;
export const Ascii = {
  stx: 0x02,
  etx: 0x03,
  ack: 0x06,
  lf: 0x0a,
  cr: 0x0d,
  end: 0x21,
  closingBracket: 0x29,
  start: 0x2f,
} as const;
export const p1Crc = reflectedCrc16(0xa001, 0, 0);

const PARITY_BIT = 0x80;
const MAX_CRC_DIGITS = 4;
/** The tag, the title's length and the system title of a ciphered telegram. */
const CIPHERED_HEAD_BYTES = 10;
const MAX_CIPHERED_BYTES = 8192;

type TextDamage = "checksum" | "parity" | "length" | "truncated" | "character";
type Verdict = "frame" | "incomplete" | "noise" | TextDamage;

export function blockCheck(bytes: Uint8Array, start: number, end: number): number {
  return xorOf(bytes, start, end) & ~PARITY_BIT;
}

function hasEvenParity(byte: number): boolean {
  const nibble = (byte ^ (byte >> 4)) & 0x0f;
  return ((0x6996 >> nibble) & 1) === 0;
}

const isLetter = (code: number) => (code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a;
const isLineEnd = (code: number) => code === Ascii.cr || code === Ascii.lf;

function isTextCharacter(code: number): boolean {
  return (code >= 0x20 && code < 0x7f) || isLineEnd(code) || code === Ascii.stx || code === Ascii.ack;
}

/**
 * Finds text telegrams, and P1's ciphered ones. A line of seven bits and even parity may be read as eight bits with none:
 * the slash then has its top bit set, and each character's parity is checked here.
 */
export class TextDeframer extends Deframer<TextDamage> {
  kind: "text" | "ciphered" = "text";
  /** Whether a CRC or a block check vouches for the last text. Parity does not, since it misses a lost or doubled byte. */
  isChecked = false;
  /** Where the last text's exclamation mark is. */
  textEnd = 0;
  private mask = 0xff;

  /** A readout of IEC 62056-21 may end at its exclamation mark, while one of P1 would then lack its CRC. */
  constructor(private readonly dialect: "p1" | "iec") {
    super(new Uint8Array(MAX_TEXT_BYTES));
  }

  protected inspect(start: number, end: number): Verdict {
    const first = byteAt(this.buffer, start);
    if (first === GENERAL_GLOBAL && this.dialect === "p1") return this.inspectCiphered(start, end);
    this.mask = first === (Ascii.start | PARITY_BIT) ? ~PARITY_BIT : 0xff;
    if (this.characterAt(start) !== Ascii.start) return "noise";
    if (end - start < 4) return "incomplete";
    if (!this.beginsTelegram(start, end)) return "noise";
    const verdict = this.inspectText(start, end);
    return verdict === "incomplete" && end - start === MAX_TEXT_BYTES ? "length" : verdict;
  }

  private characterAt(at: number): number {
    return byteAt(this.buffer, at) & this.mask;
  }

  /** The slash is followed by the maker's three letters. */
  private beginsTelegram(at: number, end: number): boolean {
    if (at + 4 > end || this.characterAt(at) !== Ascii.start) return false;
    return (
      isLetter(this.characterAt(at + 1)) && isLetter(this.characterAt(at + 2)) && isLetter(this.characterAt(at + 3))
    );
  }

  private inspectText(start: number, end: number): Verdict {
    const hasParity = this.mask !== 0xff;
    let stxAt = -1;
    let isClean = true;
    let at = start + 1;
    for (; at < end && this.characterAt(at) !== Ascii.end; at++) {
      if (hasParity && !hasEvenParity(byteAt(this.buffer, at))) return "parity";
      if (this.beginsTelegram(at, end)) return "truncated";
      if (this.characterAt(at) === Ascii.stx) stxAt = at;
      isClean &&= isTextCharacter(this.characterAt(at));
    }
    if (at === end) return "incomplete";
    // The echo of the next request ends in an exclamation mark too.
    if (!isLineEnd(this.characterAt(at - 1)) && this.characterAt(at - 1) !== Ascii.closingBracket) return "truncated";
    this.kind = "text";
    this.textEnd = at;
    this.isChecked = false;
    const verdict = stxAt < 0 ? this.inspectCrc(start, end) : this.inspectBlockCheck(stxAt, end);
    const mayBeNoise = !isClean && !hasParity && !this.isChecked;
    return verdict === "frame" && mayBeNoise ? "character" : verdict;
  }

  /** Some meters send no CRC, and one leaves out its leading zeros. */
  private inspectCrc(start: number, end: number): Verdict {
    const digitsAt = this.textEnd + 1;
    let crc = 0;
    let at = digitsAt;
    for (; at < end && at < digitsAt + MAX_CRC_DIGITS && hexDigitValue(this.characterAt(at)) >= 0; at++)
      crc = 16 * crc + hexDigitValue(this.characterAt(at));
    this.frameEnd = at;
    if (at > digitsAt && crc === p1Crc(this.buffer, start, digitsAt)) {
      this.isChecked = true;
      return "frame";
    }
    if (at === end) return this.isLineQuiet && this.dialect === "iec" && at === digitsAt ? "frame" : "incomplete";
    return at === digitsAt && isLineEnd(this.characterAt(at)) ? "frame" : "checksum";
  }

  private inspectBlockCheck(stxAt: number, end: number): Verdict {
    let at = this.textEnd + 1;
    while (at < end && isLineEnd(this.characterAt(at))) at++;
    this.frameEnd = at;
    if (at === end) return this.isLineQuiet ? "frame" : "incomplete";
    if (this.characterAt(at) !== Ascii.etx) return "frame";
    if (at + 1 === end) return "incomplete";
    this.frameEnd = at + 2;
    this.isChecked = true;
    return blockCheck(this.buffer, stxAt + 1, at + 1) === this.characterAt(at + 1) ? "frame" : "checksum";
  }

  /** Nothing but its length delimits it, so one that holds its own beginning again was cut short. */
  private inspectCiphered(start: number, end: number): Verdict {
    const { buffer } = this;
    if (end - start > 1 && buffer[start + 1] !== 8) return "noise";
    const lengthAt = start + CIPHERED_HEAD_BYTES;
    if (end - lengthAt < 4) return "incomplete";
    if (buffer[lengthAt] !== 0x81 && buffer[lengthAt] !== 0x82) return "noise";
    const contentAt = lengthAt + 1 + (byteAt(buffer, lengthAt) & 0x7f);
    const high = contentAt - lengthAt === 3 ? byteAt(buffer, lengthAt + 1) : 0;
    const length = 256 * high + byteAt(buffer, contentAt - 1);
    if (length > MAX_CIPHERED_BYTES || (byteAt(buffer, contentAt) & ~0x10) !== 0x20) return "noise";
    this.kind = "ciphered";
    this.frameEnd = contentAt + length;
    for (let at = start + 1; at < this.frameEnd && at + CIPHERED_HEAD_BYTES <= end; at++)
      if (this.repeatsHead(start, at)) return "truncated";
    return this.frameEnd <= end ? "frame" : "incomplete";
  }

  private repeatsHead(start: number, at: number): boolean {
    for (let offset = 0; offset < CIPHERED_HEAD_BYTES; offset++)
      if (this.buffer[at + offset] !== this.buffer[start + offset]) return false;
    return true;
  }
}
