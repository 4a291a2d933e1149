// Reads what people type as its schema means it: numbers may come as strings, and words and keys in any case.
import { KindGuard, type TObject, type TSchema, type TUnion } from "@sinclair/typebox";
import { Value } from "@sinclair/typebox/value";

/** A key that its object's schema does not have. */
export interface UnknownKey {
  key: string;
  /** The way to the key, such as `alarmconfig[0].on_threshold`. */
  field: string;
  parent: TObject;
}

export interface Coerced {
  /** Without the unknown keys. It is not yet checked. */
  value: unknown;
  unknownKeys: UnknownKey[];
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Of a union of an object and a list, the index of the one that the value was meant to be. Else -1. */
export function likeliestChoice(union: TSchema, value: unknown): number {
  if (typeof value !== "object" || value === null) return -1;
  const type = Array.isArray(value) ? "array" : "object";
  return union.anyOf.findIndex((choice: TSchema) => choice.type === type);
}

function coerceScalar(schema: TSchema, value: unknown): unknown {
  if (schema.type === "string" && Number.isSafeInteger(value)) return String(value);
  if (typeof value !== "string") return value;
  const word = value.trim().toLowerCase();
  if (schema.type === "integer" || schema.type === "number")
    return /^[+-]?\d+(\.\d+)?$/.test(word) ? Number(word) : value;
  if (schema.type === "boolean") return word === "true" || word === "false" ? word === "true" : value;
  if (KindGuard.IsLiteral(schema)) return word === String(schema.const).toLowerCase() ? schema.const : value;
  return (schema.trim ? value.trim() : value).toWellFormed();
}

function coerceUnion(schema: TUnion, value: unknown, field: string): Coerced {
  const readings = schema.anyOf.map((choice) => coerce(choice, value, field));
  const fitting = readings.find((reading) => Value.Check(schema, reading.value));
  return fitting ?? readings[likeliestChoice(schema, value)] ?? { value, unknownKeys: [] };
}

function coerceList(schema: TSchema, list: readonly unknown[], field: string): Coerced {
  const items = list.map((item, index) => {
    const itemSchema = Array.isArray(schema.items) ? schema.items[index] : schema.items;
    return itemSchema ? coerce(itemSchema, item, `${field}[${index}]`) : { value: item, unknownKeys: [] };
  });
  return { value: items.map(({ value }) => value), unknownKeys: items.flatMap(({ unknownKeys }) => unknownKeys) };
}

/** The schema's own spelling of a key. */
export function knownKey(schema: TObject, given: string): string | undefined {
  const wanted = given.trim().toLowerCase();
  return Object.keys(schema.properties).find((name) => name.toLowerCase() === wanted);
}

function coerceObject(schema: TObject, object: Record<string, unknown>, field: string): Coerced {
  const fieldOf = (key: string) => (field === "" ? key : `${field}.${key}`);
  const entries: [string, unknown][] = [];
  const unknownKeys: UnknownKey[] = [];
  for (const [given, item] of Object.entries(object)) {
    const key = knownKey(schema, given);
    if (key === undefined) {
      if (schema.additionalProperties) entries.push([given, item]);
      else unknownKeys.push({ key: given, field: fieldOf(given), parent: schema });
      continue;
    }
    if (key !== given && Object.hasOwn(object, key)) continue;
    const property = schema.properties[key] as TSchema;
    // Null stands for an absent key, unless the schema gives it a meaning.
    if (item === null && !Value.Check(property, null)) continue;
    const coerced = coerce(property, item, fieldOf(key));
    entries.push([key, coerced.value]);
    unknownKeys.push(...coerced.unknownKeys);
  }
  return { value: Object.fromEntries(entries), unknownKeys };
}

/** `field` is the way to `value` within the whole input. */
export function coerce(schema: TSchema, value: unknown, field = ""): Coerced {
  if (KindGuard.IsUnion(schema)) return coerceUnion(schema, value, field);
  if (KindGuard.IsObject(schema) && isRecord(value)) return coerceObject(schema, value, field);
  if (schema.type === "array" && Array.isArray(value)) return coerceList(schema, value, field);
  return { value: coerceScalar(schema, value), unknownKeys: [] };
}
