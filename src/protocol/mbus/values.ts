import { latin1, toHex } from "../../core/bytes";
import { type Decimal, expandFloat, type Integer, multiply, shift, shortestFloat } from "../../core/decimal";
import { isMostNegative, readBcd, readInteger } from "./numbers";
import { invalid, type Meaning, type RecordValue } from "./record";
import type { Coding } from "./record-cursor";
import { readBcdDuration, readBcdTime, readTime } from "./times";

/** Longer binary data is a key or a container, not a count. */
const WIDEST_INTEGER = 8;

function scale(value: Decimal, meaning: Meaning): Decimal {
  return shift(multiply(value, meaning.factor), meaning.exponent);
}

function scaledInteger(digits: Integer, meaning: Meaning): RecordValue {
  return { kind: "number", number: scale({ digits, exponent: 0 }, meaning) };
}

function opaque(data: Uint8Array): RecordValue {
  return { kind: "bytes", hex: toHex(data, " ") };
}

function readReal(data: Uint8Array, meaning: Meaning): RecordValue {
  const real = new DataView(data.buffer, data.byteOffset, 4).getFloat32(0, true);
  if (!Number.isFinite(real)) return invalid("not a finite number");
  return {
    kind: "number",
    number: scale(expandFloat(real), meaning),
    shortest: scale(shortestFloat(real, 32), meaning),
  };
}

function readDecimalDigits(data: Uint8Array, negated: boolean, meaning: Meaning): RecordValue {
  const digits = readBcd(data);
  if (digits === undefined) return invalid(`not decimal digits: ${toHex(data.toReversed())}`);
  return scaledInteger(negated && digits !== 0 ? -digits : digits, meaning);
}

/** `data` is low byte first. */
export function readValue(coding: Coding, data: Uint8Array, meaning: Meaning): RecordValue {
  if (meaning.unusable) return invalid(meaning.unusable);
  if (meaning.qualifiers.some((qualifier) => qualifier.includes("compact profile"))) return opaque(data);
  if (coding === "text" && meaning.type !== "time") {
    const [text = ""] = latin1(data.toReversed()).split("\0");
    return { kind: "text", text };
  }
  if (data.length === 0) return invalid("no data");
  if (meaning.type === "time") return (coding === "integer" ? readTime(data) : undefined) ?? opaque(data);
  if (meaning.type === "bcd-time") return readBcdTime(data);
  if (meaning.type === "bcd-duration") return coding === "bcd" ? readBcdDuration(data) : opaque(data);
  if (coding === "real") return readReal(data, meaning);
  if (coding === "bcd" || coding === "negative-bcd") return readDecimalDigits(data, coding !== "bcd", meaning);
  const signed = meaning.type === "signed";
  if (data.length > WIDEST_INTEGER && meaning.unit === "") return opaque(data);
  if (signed && meaning.unit !== "" && isMostNegative(data)) return invalid("marked invalid");
  return scaledInteger(readInteger(data, signed), meaning);
}
