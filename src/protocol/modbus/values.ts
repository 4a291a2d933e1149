// Numbers in the registers of any maker. Each register has its high byte first.
import { latin1 } from "../../core/bytes";
import { type Decimal, narrow, shortestFloat, wholeNumber } from "../../core/decimal";

interface NumberType {
  words: number;
  coding: "unsigned" | "signed" | "float" | "exponent-unsigned" | "exponent-signed" | "factor";
  isLowWordFirst?: boolean;
}

/** A final w means low word first. T5 to T7 are Iskra's: a power of ten and 24 bits, and a power factor in 10,000ths. */
export const NUMBER_TYPES = {
  u16: { words: 1, coding: "unsigned" },
  s16: { words: 1, coding: "signed" },
  u32: { words: 2, coding: "unsigned" },
  s32: { words: 2, coding: "signed" },
  u64: { words: 4, coding: "unsigned" },
  s64: { words: 4, coding: "signed" },
  f32: { words: 2, coding: "float" },
  f64: { words: 4, coding: "float" },
  u32w: { words: 2, coding: "unsigned", isLowWordFirst: true },
  s32w: { words: 2, coding: "signed", isLowWordFirst: true },
  u64w: { words: 4, coding: "unsigned", isLowWordFirst: true },
  s64w: { words: 4, coding: "signed", isLowWordFirst: true },
  f32w: { words: 2, coding: "float", isLowWordFirst: true },
  f64w: { words: 4, coding: "float", isLowWordFirst: true },
  T5: { words: 2, coding: "exponent-unsigned" },
  T6: { words: 2, coding: "exponent-signed" },
  T7: { words: 2, coding: "factor" },
} as const satisfies Record<string, NumberType>;
export type NumberTypeName = keyof typeof NUMBER_TYPES;

/** No meter's value lies outside these sizes. Such a float is another type's bytes, or noise around zero. */
const FLOAT_LIMITS = { smallest: 1e-9, largest: 1e15 };
const MAX_EXPONENT = 12;

/** Turns low word first into high word first, and back. */
export function inWordOrder(bytes: Uint8Array, name: NumberTypeName): Buffer {
  const type: NumberType = NUMBER_TYPES[name];
  const copy = Buffer.from(bytes);
  return type.isLowWordFirst ? copy.reverse().swap16() : copy;
}

function floatIn(bytes: Buffer): Decimal | undefined {
  const bits = bytes.length === 4 ? 32 : 64;
  const value = bits === 32 ? bytes.readFloatBE() : bytes.readDoubleBE();
  if (!(Math.abs(value) < FLOAT_LIMITS.largest)) return undefined;
  return Math.abs(value) < FLOAT_LIMITS.smallest ? wholeNumber(0) : shortestFloat(value, bits);
}

/** Makers mark an absent value by an end of the type's range. */
function integerIn(bytes: Buffer, isSigned: boolean): Decimal | undefined {
  const bits = 8 * bytes.length;
  const raw = BigInt(`0x${bytes.toString("hex")}`);
  const value = isSigned ? BigInt.asIntN(bits, raw) : raw;
  const limit = 1n << BigInt(isSigned ? bits - 1 : bits);
  return value === limit - 1n || value === -limit ? undefined : wholeNumber(narrow(value));
}

/** The number in a type's registers. Undefined for NaN, and for the marks that mean "no value". */
export function readNumber(registers: Uint8Array, name: NumberTypeName): Decimal | undefined {
  const bytes = inWordOrder(registers, name);
  const { coding } = NUMBER_TYPES[name];
  if (coding === "float") return floatIn(bytes);
  if (coding === "unsigned" || coding === "signed") return integerIn(bytes, coding === "signed");
  if (coding === "factor") return { digits: bytes.readUInt16BE(2), exponent: -4 };
  const exponent = bytes.readInt8(0);
  const digits = coding === "exponent-signed" ? bytes.readIntBE(1, 3) : bytes.readUIntBE(1, 3);
  return Math.abs(exponent) <= MAX_EXPONENT ? { digits, exponent } : undefined;
}

/** Text with one or two letters in each register. Undefined if there is none, or the bytes are no text. */
export function readLetters(registers: Uint8Array): string | undefined {
  const text = latin1(registers).replaceAll("\0", "").trim();
  return /^[\x20-\x7e]+$/.test(text) ? text : undefined;
}
