// Layouts say once how a plain value is laid out as COSEM data, for reading and for writing.
import { malformed } from "./byte-reader";
import {
  array,
  bytesOf,
  type Data,
  type IntegerType,
  integer,
  itemsOf,
  octets,
  smallIntegerOf,
  structure,
} from "./data";
import { formatObis, type Obis, obisBytes } from "./obis";

export interface Layout<Value> {
  /** Reads the value, or throws a "malformed" error for data of another shape. */
  read(data: Data | undefined): Value;
  write(value: Value): Data;
}

function requireShape<Value>(value: Value | undefined, what: string, data: Data | undefined): Value {
  if (value === undefined) throw malformed(`the meter sent ${data?.type ?? "nothing"} in place of ${what}`);
  return value;
}

/** An integer that is written as `type`, and read from any integer type. */
function integerLayout(type: IntegerType): Layout<number> {
  return {
    read: (data) => requireShape(smallIntegerOf(data), "an integer", data),
    write: (value) => integer(type, value),
  };
}

export const I8 = integerLayout("integer");
export const U8 = integerLayout("unsigned");
export const U16 = integerLayout("long-unsigned");
export const U32 = integerLayout("double-long-unsigned");
export const ENUM = integerLayout("enum");

export const BOOLEAN: Layout<boolean> = {
  read: (data) => requireShape(data?.type === "boolean" ? data.truth : undefined, "a boolean", data),
  write: (truth) => ({ type: "boolean", truth }),
};

export function bytes(length?: number): Layout<Uint8Array> {
  const fitting = (found?: Uint8Array) => (length === undefined || found?.length === length ? found : undefined);
  return { read: (data) => requireShape(fitting(bytesOf(data)), `${length ?? "some"} bytes`, data), write: octets };
}

/** A layout for values that `read` and `write` convert from and to those of another layout. */
export function converted<Raw, Value>(
  layout: Layout<Raw>,
  read: (raw: Raw) => Value,
  write: (value: Value) => Raw,
): Layout<Value> {
  return { read: (data) => read(layout.read(data)), write: (value) => layout.write(write(value)) };
}

export const OBIS: Layout<Obis> = converted(bytes(6), formatObis, obisBytes);
export const NAME: Layout<string> = converted(
  bytes(),
  (raw) => Buffer.from(raw).toString().replace(/\0+$/, ""),
  (name) => new TextEncoder().encode(name),
);

export function list<Item>(item: Layout<Item>): Layout<readonly Item[]> {
  return {
    read: (data) => requireShape(itemsOf(data), "a list", data).map(item.read),
    write: (items) => array(items.map(item.write)),
  };
}

/** A structure, with its fields in the order they are given. */
export function record<Value>(fields: { [Key in keyof Value]: Layout<Value[Key]> }): Layout<Value> {
  const entries = Object.entries(fields) as [keyof Value, Layout<Value[keyof Value]>][];
  return {
    read(data) {
      const items = requireShape(itemsOf(data), "a structure", data);
      return Object.fromEntries(entries.map(([key, field], index) => [key, field.read(items[index])])) as Value;
    },
    write: (value) => structure(...entries.map(([key, field]) => field.write(value[key]))),
  };
}
