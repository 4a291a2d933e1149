import { G13Error } from "./errors";

/** The byte at an index that the caller has already checked. */
export function byteAt(bytes: Uint8Array, index: number): number {
  return bytes[index] as number;
}

const formatByte = (byte: number) => byte.toString(16).toUpperCase().padStart(2, "0");
const HEX_BYTES = Array.from({ length: 256 }, (_, byte) => formatByte(byte));

export function hexByte(byte: number): string {
  return HEX_BYTES[byte] ?? formatByte(byte);
}

export function toHex(bytes: Uint8Array, separator = ""): string {
  let text = "";
  for (let at = 0; at < bytes.length; at++) text += (at > 0 ? separator : "") + hexByte(byteAt(bytes, at));
  return text;
}

/** The hex digits of a number that was sent low byte first. */
export function reversedHex(bytes: Uint8Array, start: number, end: number): string {
  let text = "";
  for (let at = end - 1; at >= start; at--) text += HEX_BYTES[byteAt(bytes, at)];
  return text;
}

const SEPARATORS = /[\s,;:[\]{}()"'-]+/;

/** Hex as people paste it: any case, with or without `0x`, `\x` or a trailing `h`, spaced, listed or run together. */
export function parseHex(text: string): Uint8Array {
  let digits = "";
  for (const word of text.replace(/\\x|0x/gi, " 0x").split(SEPARATORS)) {
    if (word === "") continue;
    const wordDigits = /^(?:0x)?([0-9a-f]+)h?$/i.exec(word)?.[1];
    const shown = word.length > 24 ? `${word.slice(0, 24)}...` : word;
    if (wordDigits === undefined) throw new G13Error("invalid", `${JSON.stringify(shown)} is not hexadecimal`);
    if (wordDigits.length === 1 && word !== wordDigits) digits += "0";
    else if (wordDigits.length % 2 === 1) throw new G13Error("invalid", `"${shown}" has an odd number of hex digits`);
    digits += wordDigits;
  }
  return Uint8Array.from(Buffer.from(digits, "hex"));
}

export function concat(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((total, part) => total + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

export function latin1(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString("latin1");
}

export function isPrintable(bytes: Uint8Array): boolean {
  return bytes.every((byte) => byte >= 0x20 && byte < 0x7f);
}

/** The value of a hex digit's character code, or -1 for any other character. */
export function hexDigitValue(code: number): number {
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const letter = code | 0x20;
  return letter >= 0x61 && letter <= 0x66 ? letter - 0x57 : -1;
}
