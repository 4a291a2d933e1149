// Takes out of a meter's values what tells which meter it is, and keeps their types and lengths.
import { latin1 } from "../../core/bytes";
import type { CosemObject } from "./cosem";
import { type Data, textOf } from "./data";

/** The device name, device ids, electricity ids, the ids of meters on its M-Bus, and texts for the customer. */
const IDENTITY_CODES = /^(0\.\d+\.(42\.0|96\.1|96\.13|0\.0)|1\.\d+\.(0\.0|96\.1))\./;
/** Classes that hold names, titles, telephone numbers or network addresses. */
const IDENTITY_CLASSES = [12, 15, 17, 19, 27, 28, 29, 40, 42, 43, 44, 45, 46, 47, 48, 64, 72];
/** A shorter name would be found in values that have nothing to do with it. */
const MIN_NAME_LENGTH = 4;
const MASK = "X";

export function holdsIdentity({ classId, obis }: CosemObject): boolean {
  return IDENTITY_CODES.test(obis) || IDENTITY_CLASSES.includes(classId);
}

export function masked(data: Data): Data {
  if ("items" in data) return { ...data, items: data.items.map(masked) };
  if ("text" in data) return { ...data, text: MASK.repeat(data.text.length) };
  if ("bytes" in data) return { ...data, bytes: data.bytes.map(() => MASK.charCodeAt(0)) };
  return "integer" in data ? { ...data, integer: 0 } : data;
}

/** Masks each part of a value that has one of `names` in it, wherever a maker has put that. */
export function withNamesMasked(data: Data, names: readonly string[]): Data {
  if ("items" in data) return { ...data, items: data.items.map((item) => withNamesMasked(item, names)) };
  const texts = [textOf(data) ?? "", "bytes" in data ? latin1(data.bytes) : ""];
  const telling = names.map((name) => name.replace(/^0+/, "")).filter((name) => name.length >= MIN_NAME_LENGTH);
  return telling.some((name) => texts.some((text) => text.includes(name))) ? masked(data) : data;
}
