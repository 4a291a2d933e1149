import { isPrintable, latin1, toHex } from "../../core/bytes";
import { type Decimal, type Integer, shortestFloat } from "../../core/decimal";

export const INTEGER_TYPES = {
  "double-long": { tag: 5, width: 4, signed: true },
  "double-long-unsigned": { tag: 6, width: 4, signed: false },
  bcd: { tag: 13, width: 1, signed: false },
  integer: { tag: 15, width: 1, signed: true },
  long: { tag: 16, width: 2, signed: true },
  unsigned: { tag: 17, width: 1, signed: false },
  "long-unsigned": { tag: 18, width: 2, signed: false },
  long64: { tag: 20, width: 8, signed: true },
  "long64-unsigned": { tag: 21, width: 8, signed: false },
  enum: { tag: 22, width: 1, signed: false },
} as const;

export type IntegerType = keyof typeof INTEGER_TYPES;

export const OTHER_TAGS = {
  "null-data": 0,
  array: 1,
  structure: 2,
  boolean: 3,
  "bit-string": 4,
  "octet-string": 9,
  "visible-string": 10,
  "utf8-string": 12,
  float32: 23,
  float64: 24,
  "date-time": 25,
  date: 26,
  time: 27,
} as const;

/** A COSEM value. A compact-array is read as the array it stands for. */
export type Data =
  | { type: "null-data" }
  | { type: "array" | "structure"; items: Data[] }
  | { type: "boolean"; truth: boolean }
  | { type: "bit-string"; bits: string }
  | { type: IntegerType; integer: Integer }
  | { type: "float32" | "float64"; real: number }
  | { type: "visible-string" | "utf8-string"; text: string }
  | { type: "octet-string" | "date-time" | "date" | "time"; bytes: Uint8Array };

export function integer(type: IntegerType, value: Integer): Data {
  return { type, integer: value };
}

export function fitsType(type: IntegerType, value: Integer): boolean {
  const { width, signed } = INTEGER_TYPES[type];
  return (signed ? BigInt.asIntN : BigInt.asUintN)(8 * width, BigInt(value)) === BigInt(value);
}

export function octets(bytes: Uint8Array): Data {
  return { type: "octet-string", bytes };
}

export function structure(...items: Data[]): Data {
  return { type: "structure", items };
}

export function array(items: Data[]): Data {
  return { type: "array", items };
}

// Each accessor gives undefined for a value of another type.

export function itemsOf(data: Data | undefined): Data[] | undefined {
  return data && "items" in data ? data.items : undefined;
}

export function bytesOf(data: Data | undefined): Uint8Array | undefined {
  return data && "bytes" in data ? data.bytes : undefined;
}

export function smallIntegerOf(data: Data | undefined): number | undefined {
  return data && "integer" in data && typeof data.integer === "number" ? data.integer : undefined;
}

export function decimalOf(data: Data | undefined): Decimal | undefined {
  if (data && "integer" in data && data.type !== "bcd") return { digits: data.integer, exponent: 0 };
  if (!data || !("real" in data) || !Number.isFinite(data.real)) return undefined;
  return shortestFloat(data.real, data.type === "float32" ? 32 : 64);
}

/**
 * A name or version as text. Meters send them as any kind of string, often padded, or as a number. Binary ones are
 * given in hex.
 */
export function textOf(data: Data | undefined): string | undefined {
  if (data && "integer" in data) return data.integer.toString();
  if (data && "text" in data) return data.text.replace(/[\0 ]+$/, "");
  if (data?.type !== "octet-string") return undefined;
  const unpadded = data.bytes.subarray(0, data.bytes.findLastIndex((byte) => byte !== 0) + 1);
  return isPrintable(unpadded) ? latin1(unpadded).trimEnd() : toHex(data.bytes);
}
