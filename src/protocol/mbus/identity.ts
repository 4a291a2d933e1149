import { BoundedMap } from "../../core/bounded-map";
import { byteAt, hexByte, parseHex } from "../../core/bytes";

/** What tells one meter from another: all four fields. Fixed-structure meters send no manufacturer or version. */
export interface Identity {
  /** Eight digits in reading order. Some meters use A-E as well. */
  readonly id: string;
  readonly manufacturer?: number;
  readonly version?: number;
  readonly medium: number;
}

export const ABB = 0x0442;
export const ELECTRICITY = 0x02;

/** A secondary address that every meter matches. */
export const ANY_METER = "FFFFFFFFFFFFFFFF";

export function manufacturerName(code: number): string {
  return String.fromCharCode(((code >> 10) & 31) + 64, ((code >> 5) & 31) + 64, (code & 31) + 64);
}

export function manufacturerCode(name: string): number {
  return [...name].reduce((code, letter) => (code << 5) | (letter.charCodeAt(0) - 64), 0);
}

/** Sixteen hex digits as libmbus writes them: the id, then manufacturer, version and medium in wire order. */
export function secondaryAddress({ id, manufacturer, version, medium }: Identity): string {
  // The fixed structure numbers its media differently, so only its id can be selected.
  if (manufacturer === undefined || version === undefined) return `${id}FFFFFFFF`;
  return id + [manufacturer & 0xff, manufacturer >> 8, version, medium].map(hexByte).join("");
}

/** The eight bytes of a selection or a header. Wildcards pass through. */
export function secondaryAddressBytes(address: string): Uint8Array {
  const bytes = parseHex(address);
  bytes.subarray(0, 4).reverse();
  return bytes;
}

/** A cache of formatted ids. A meter sends its id in every telegram, and formatting takes as long as two records. */
const idTexts = new BoundedMap<number, string>(1000);
const formatId = (bits: number) => (bits >>> 0).toString(16).toUpperCase().padStart(8, "0");

export function readId(bytes: Uint8Array, highByteFirst = false): string {
  const first = readWord(bytes, 0, highByteFirst);
  const second = readWord(bytes, 2, highByteFirst);
  const bits = highByteFirst ? (first << 16) | second : (second << 16) | first;
  return idTexts.getOrInsertComputed(bits, formatId);
}

export function readWord(bytes: Uint8Array, at: number, highByteFirst: boolean): number {
  return highByteFirst
    ? (byteAt(bytes, at) << 8) | byteAt(bytes, at + 1)
    : byteAt(bytes, at) | (byteAt(bytes, at + 1) << 8);
}

export function readIdentity(bytes: Uint8Array, highByteFirst = false): Identity {
  return {
    id: readId(bytes, highByteFirst),
    manufacturer: readWord(bytes, 4, highByteFirst),
    version: byteAt(bytes, 6),
    medium: byteAt(bytes, 7),
  };
}

/** Whether a secondary address matches a mask, whose wildcards are the digit F in the id and the byte FF elsewhere. */
export function matchesMask(mask: string, address: string): boolean {
  for (let at = 0; at < 8; at++) if (mask[at] !== "F" && mask[at] !== address[at]) return false;
  for (let at = 8; at < 16; at += 2) {
    const byte = mask.slice(at, at + 2);
    if (byte !== "FF" && byte !== address.slice(at, at + 2)) return false;
  }
  return true;
}

const MEDIUM_NAMES: Record<number, string> = {
  0: "other",
  1: "oil",
  2: "electricity",
  3: "gas",
  4: "heat (outlet)",
  5: "steam",
  6: "warm water",
  7: "water",
  8: "heat cost allocator",
  9: "compressed air",
  10: "cooling (outlet)",
  11: "cooling (inlet)",
  12: "heat (inlet)",
  13: "heat and cooling",
  14: "bus component",
  20: "calorific value",
  21: "hot water",
  22: "cold water",
  23: "dual water",
  24: "pressure",
  25: "A/D converter",
  26: "smoke detector",
  27: "room sensor",
  28: "gas detector",
  32: "breaker",
  33: "valve",
  37: "display",
  40: "waste water",
  41: "garbage",
  54: "radio converter",
  55: "radio converter",
};

export function mediumName(medium: number): string {
  return MEDIUM_NAMES[medium] ?? "unknown medium";
}
