// Values in ABB's registers: most significant byte first, and all bits set where there is none.
import { byteAt, latin1 } from "../../core/bytes";
import { isRealMoment, type LocalTime, utcFields } from "../../core/calendar";
import { type Integer, narrow } from "../../core/decimal";
import { requireValid } from "../../core/errors";
import { formatObis, type Obis, obisBytes } from "../dlms/obis";

export const FIRST_TIME = Date.UTC(2000, 0, 1);
export const LAST_TIME = Date.UTC(2099, 11, 31, 23, 59, 59);
/** Integers up to this width are read as doubles, which are exact here and much quicker than bigints. */
const MAX_BITS_WITHOUT_BIGINT = 48;

export function blankRegisters(words: number): Uint8Array {
  return new Uint8Array(2 * words).fill(0xff);
}

export function isBlank(bytes: Uint8Array): boolean {
  return bytes.every((byte) => byte === 0xff);
}

/** A view of `words` registers, beginning `offset` registers into the bytes. */
export function sliceRegisters(bytes: Uint8Array, offset: number, words: number): Uint8Array {
  return bytes.subarray(2 * offset, 2 * (offset + words));
}

/** Reads all the bytes as one integer. Returns undefined for the invalid marker, which is the type's largest value. */
export function readInteger(bytes: Uint8Array, isSigned = false): Integer | undefined {
  const bits = 8 * bytes.length;
  if (bits <= MAX_BITS_WITHOUT_BIGINT) {
    let value = 0;
    for (let at = 0; at < bytes.length; at++) value = value * 256 + byteAt(bytes, at);
    const limit = 2 ** (isSigned ? bits - 1 : bits);
    if (value === limit - 1) return undefined;
    return value < limit ? value : value - 2 * limit;
  }
  const raw = bytes.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  if (raw === (1n << BigInt(bits - Number(isSigned))) - 1n) return undefined;
  return narrow(isSigned ? BigInt.asIntN(bits, raw) : raw);
}

/** Reads an unsigned integer of one or two registers, beginning `offset` registers into the bytes. */
export function readUnsigned(bytes: Uint8Array, offset = 0, words = 1): number | undefined {
  return readInteger(sliceRegisters(bytes, offset, words)) as number | undefined;
}

/** Encodes an integer in `words` registers. Undefined becomes the invalid marker. */
export function integerBytes(value: Integer | undefined, words = 1, isSigned = false): Uint8Array {
  const marker = (1n << BigInt(16 * words - Number(isSigned))) - 1n;
  const raw = value === undefined ? marker : BigInt(value);
  requireValid(
    value === undefined || (raw < marker && raw >= (isSigned ? -marker - 1n : 0n)),
    `${value} does not fit its register`,
  );
  return Uint8Array.from({ length: 2 * words }, (_, index) =>
    Number(BigInt.asUintN(8, raw >> BigInt(8 * (2 * words - 1 - index)))),
  );
}

export function readTime(bytes: Uint8Array): LocalTime | undefined {
  const [years = 0xff, month = 0, day = 0, hour = 0, minute = 0, second = 0] = bytes;
  const year = 2000 + years;
  const isReal = years !== 0xff && isRealMoment({ year, month, day, hour, minute, second });
  return isReal ? Date.UTC(year, month - 1, day, hour, minute, second) : undefined;
}

/** Encodes a time in three registers. A time outside their range becomes the nearest within it. */
export function timeBytes(time: LocalTime | undefined): Uint8Array {
  if (time === undefined) return blankRegisters(3);
  const { year, month, day, hour, minute, second } = utcFields(Math.max(FIRST_TIME, Math.min(time, LAST_TIME)));
  return Uint8Array.of(year - 2000, month, day, hour, minute, second);
}

export function readText(bytes: Uint8Array): string | undefined {
  if (byteAt(bytes, 0) === 0xff) return undefined;
  return latin1(bytes).replace(/\0.*/s, "").trimEnd() || undefined;
}

export function textBytes(text: string, words: number): Uint8Array {
  requireValid(
    /^[\x20-\x7e]*$/.test(text) && text.length <= 2 * words,
    `on Modbus, "${text}" must be at most ${2 * words} ASCII characters`,
  );
  return Uint8Array.from(text.padEnd(2 * words, "\0"), (letter) => letter.charCodeAt(0));
}

export function readObis(bytes: Uint8Array): Obis | undefined {
  return isBlank(bytes.subarray(0, 6)) ? undefined : formatObis(bytes.subarray(0, 6));
}

export function obisRegisters(obis: Obis | undefined): Uint8Array {
  return obis === undefined ? blankRegisters(3) : obisBytes(obis);
}
