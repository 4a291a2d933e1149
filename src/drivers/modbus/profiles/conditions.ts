import { approximate, formatDecimal } from "../../../core/decimal";
import type { Condition, Place } from "../../../devices/formats/modbus-schema";
import { readLetters, readNumber } from "../../../protocol/modbus/values";
import { PlaceReader, type ReadRegisters } from "./place-reader";

/** Reads a place in a request of its own: inside a longer one, Carlo Gavazzi's model register is half of a voltage. */
export async function readAlone(
  read: ReadRegisters,
  place: Place,
  usualFunction: 3 | 4,
): Promise<Uint8Array | undefined> {
  return (await new PlaceReader({ function: usualFunction }).read(read, [place])).get(place);
}

/** A place's text, or its number as text. Undefined for zero too, which is what meters give for registers that they lack. */
export function textAt(bytes: Uint8Array | undefined, { type }: Place): string | undefined {
  if (!bytes) return undefined;
  if (type === "text") return readLetters(bytes);
  const number = readNumber(bytes, type);
  return number?.digits ? formatDecimal(number) : undefined;
}

/** Undefined if the meter does not say. */
export function holds(bytes: Uint8Array | undefined, condition: Condition): boolean | undefined {
  const { type, starts = [], is = [], mask } = condition;
  if (!bytes) return undefined;
  if (type === "text") {
    const text = readLetters(bytes);
    return text === undefined ? undefined : starts.some((start) => text.startsWith(start));
  }
  const number = readNumber(bytes, type);
  return number && is.includes(mask === undefined ? approximate(number) : approximate(number) & mask);
}
