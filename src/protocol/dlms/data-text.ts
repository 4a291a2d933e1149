// COSEM values as people read them.
import { isPrintable, latin1, toHex } from "../../core/bytes";
import { formatDateTime, isRealMoment } from "../../core/calendar";
import { formatDecimal } from "../../core/decimal";
import { type Data, decimalOf } from "./data";
import { decodeDateTime } from "./date-time";
import { formatObis } from "./obis";

/** The date and time in an octet string, or undefined if it does not hold a plausible one. */
export function dateTimeText(bytes: Uint8Array): string | undefined {
  const time = bytes.length === 12 ? decodeDateTime(bytes) : undefined;
  if (!time || !isRealMoment(time) || Math.abs((time.year ?? 2000) - 2000) > 200) return undefined;
  return formatDateTime(time) + (time.deviation === undefined ? "" : ` deviation ${time.deviation}`);
}

/** A guess at what an octet string holds, as an aid to the reader. */
export function guessMeaning(bytes: Uint8Array): string | undefined {
  if (bytes.length > 0 && isPrintable(bytes)) return latin1(bytes);
  return bytes.length === 6 ? formatObis(bytes) : dateTimeText(bytes);
}

/** A value on one line: an array in brackets, and a structure in braces. */
export function dataText(data: Data): string {
  if ("items" in data) {
    const items = data.items.map(dataText).join(", ");
    return data.type === "array" ? `[${items}]` : `{${items}}`;
  }
  if ("bytes" in data) return guessMeaning(data.bytes) ?? toHex(data.bytes, " ");
  if ("text" in data) return data.text;
  if ("bits" in data) return data.bits;
  if ("truth" in data) return String(data.truth);
  if ("integer" in data) return String(data.integer);
  const decimal = decimalOf(data);
  if (decimal) return formatDecimal(decimal);
  return "real" in data ? String(data.real) : "null";
}
