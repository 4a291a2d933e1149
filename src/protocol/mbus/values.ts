import { byteAt, reversedHex, toHex } from "../../core/bytes";
import { type Integer, multiply } from "../../core/decimal";
import { isMostNegative, readBcd, readInteger, readReal } from "./numbers";
import { invalid, type Meaning, type RecordValue } from "./record";
import type { Coding } from "./record-cursor";
import { readBcdDuration, readBcdTime, readTime } from "./times";

/** How a record's data is read. These are numbers, so that a switch on them compiles to a jump. */
const Form = {
  measurement: 0,
  signed: 1,
  unsigned: 2,
  bcd: 3,
  negativeBcd: 4,
  real: 5,
  time: 6,
  bcdTime: 7,
  bcdDuration: 8,
  text: 9,
  opaque: 10,
  invalid: 11,
} as const;
export type ValueForm = (typeof Form)[keyof typeof Form];

/** Maximum bytes in an integer with no unit. Longer binary data is a key or a container, not a count. */
const WIDEST_INTEGER = 8;

export function valueForm(coding: Coding, length: number, { unusable, qualifiers, type, unit }: Meaning): ValueForm {
  if (unusable) return Form.invalid;
  if (qualifiers.some((qualifier) => qualifier.includes("compact profile"))) return Form.opaque;
  if (coding === "text" && type !== "time") return Form.text;
  if (length === 0) return Form.invalid;
  if (type === "time") return coding === "integer" ? Form.time : Form.opaque;
  if (type === "bcd-time") return Form.bcdTime;
  if (type === "bcd-duration") return coding === "bcd" ? Form.bcdDuration : Form.opaque;
  if (coding === "real") return Form.real;
  if (coding === "bcd" || coding === "negative-bcd") return coding === "bcd" ? Form.bcd : Form.negativeBcd;
  if (length > WIDEST_INTEGER && unit === "") return Form.opaque;
  if (type === "unsigned") return Form.unsigned;
  return unit === "" ? Form.signed : Form.measurement;
}

function scaled(digits: Integer, { exponent, factor }: Meaning): Integer {
  return factor === 1 ? digits : multiply({ digits, exponent }, factor).digits;
}

function opaque(data: Uint8Array, start: number, end: number): RecordValue {
  return { kind: "bytes", hex: toHex(data.slice(start, end), " ") };
}

/** Reads a text, which is sent backwards and ends at a zero byte. */
function readText(data: Uint8Array, start: number, end: number): RecordValue {
  let text = "";
  for (let at = end - 1; at >= start && data[at] !== 0; at--) text += String.fromCharCode(byteAt(data, at));
  return text;
}

/** Reads the value in `data[start..end)`, which must be low byte first. */
export function readValue(
  form: ValueForm,
  data: Uint8Array,
  start: number,
  end: number,
  meaning: Meaning,
): RecordValue {
  if (form <= Form.unsigned) {
    if (form === Form.measurement && isMostNegative(data, start, end)) return invalid("marked invalid");
    return scaled(readInteger(data, start, end, form !== Form.unsigned), meaning);
  }
  switch (form) {
    case Form.bcd:
    case Form.negativeBcd: {
      const digits = readBcd(data, start, end);
      if (digits === undefined) return invalid(`not decimal digits: ${reversedHex(data, start, end)}`);
      return scaled(form === Form.negativeBcd && digits !== 0 ? -digits : digits, meaning);
    }
    case Form.real: {
      const real = readReal(data, start);
      return Number.isFinite(real) ? { kind: "real", real } : invalid("not a finite number");
    }
    case Form.time:
      return readTime(data, start, end) ?? opaque(data, start, end);
    case Form.bcdTime:
      return readBcdTime(data, start, end);
    case Form.bcdDuration: {
      const seconds = readBcdDuration(data, start, end);
      return seconds === undefined ? invalid("not a duration") : scaled(seconds, meaning);
    }
    case Form.text:
      return readText(data, start, end);
    case Form.opaque:
      return opaque(data, start, end);
    default:
      return invalid(meaning.unusable ?? "no data");
  }
}

/** The same for a value that is sent high byte first. */
export function readReversedValue(
  form: ValueForm,
  data: Uint8Array,
  start: number,
  end: number,
  meaning: Meaning,
): RecordValue {
  return readValue(form, data.slice(start, end).reverse(), 0, end - start, meaning);
}
