// Reads what people type as its schema means it: numbers may come as strings, and words and keys in any case.
import { KindGuard, type TObject, type TRecord, type TSchema, type TUnion } from "@sinclair/typebox";
import { Value } from "@sinclair/typebox/value";

/** A key that its object's schema does not have. */
export interface UnknownKey {
  key: string;
  /** The way to the key, such as `alarmconfig[0].on_threshold`. */
  field: string;
  value: unknown;
  parent: TObject;
}

export interface Coerced {
  /** Without the unknown keys. It is not yet checked. */
  value: unknown;
  unknownKeys: UnknownKey[];
  /** Fields that were given in two letter cases, with different values. */
  repeatedFields: string[];
  /** Fields that were left out because they were null. */
  nullFields: string[];
}

/** `value` with all that was found in its `parts`. */
function combined(value: unknown, parts: readonly Partial<Coerced>[] = []): Coerced {
  return {
    value,
    unknownKeys: parts.flatMap(({ unknownKeys = [] }) => unknownKeys),
    repeatedFields: parts.flatMap(({ repeatedFields = [] }) => repeatedFields),
    nullFields: parts.flatMap(({ nullFields = [] }) => nullFields),
  };
}

function fieldOf(parent: string, key: string): string {
  return parent === "" ? key : `${parent}.${key}`;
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

/** Of the choices that fit, or else of those of the value's own kind, the first that knows the most keys. */
function coerceUnion(schema: TUnion, value: unknown, field: string): Coerced {
  const readings = schema.anyOf.map((choice) => ({ choice, coerced: coerce(choice, value, field) }));
  const fitting = readings.filter(({ choice, coerced }) => Value.Check(choice, coerced.value));
  const likeliestType = schema.anyOf[likeliestChoice(schema, value)]?.type;
  const alike = readings.filter(({ choice }) => likeliestType !== undefined && choice.type === likeliestType);
  const candidates = (fitting.length > 0 ? fitting : alike).map(({ coerced }) => coerced);
  candidates.sort((left, right) => left.unknownKeys.length - right.unknownKeys.length);
  return candidates[0] ?? combined(value);
}

function coerceList(schema: TSchema, list: readonly unknown[], field: string): Coerced {
  const items = list.map((item, index) => {
    const itemSchema = Array.isArray(schema.items) ? schema.items[index] : schema.items;
    return itemSchema ? coerce(itemSchema, item, `${field}[${index}]`) : combined(item);
  });
  const values = items.map(({ value }) => value);
  return combined(values, items);
}

function coerceRecord(schema: TRecord, record: Record<string, unknown>, field: string): Coerced {
  const itemSchema = Object.values(schema.patternProperties)[0] as TSchema;
  const items = Object.entries(record).map(([key, item]) => ({
    key,
    ...coerce(itemSchema, item, fieldOf(field, key)),
  }));
  return combined(Object.fromEntries(items.map(({ key, value }) => [key, value])), items);
}

/** The schema's own spelling of a key. */
export function knownKey(schema: TObject, given: string): string | undefined {
  const wanted = given.trim().toLowerCase();
  return Object.keys(schema.properties).find((name) => name.toLowerCase() === wanted);
}

function hasOptionalValue(schema: TObject, object: Record<string, unknown>): boolean {
  const isRequired = (given: string) => schema.required?.includes(knownKey(schema, given) ?? "");
  return Object.entries(object).some(([given, item]) => item !== null && !isRequired(given));
}

/**
 * An object's schema may have these options of ours:
 * - `ignoredKeys` lists keys that clients are known to send, and that mean nothing.
 * - `erasesWhenBare` says that the object erases something if it has no optional key. Nulls do not then pass for that.
 */
function coerceObject(schema: TObject, object: Record<string, unknown>, parent: string): Coerced {
  const dropsNull = !schema.erasesWhenBare || hasOptionalValue(schema, object);
  const entries = new Map<string, unknown>();
  const parts: Partial<Coerced>[] = [];
  for (const [given, item] of Object.entries(object)) {
    const key = knownKey(schema, given);
    const field = fieldOf(parent, key ?? given);
    if (key === undefined) {
      if (schema.ignoredKeys?.includes(given.trim().toLowerCase())) continue;
      if (schema.additionalProperties) entries.set(given, item);
      else parts.push({ unknownKeys: [{ key: given, field, value: item, parent: schema }] });
      continue;
    }
    const property = schema.properties[key] as TSchema;
    // Null stands for an absent key, unless the schema gives it a meaning.
    if (item === null && dropsNull && !Value.Check(property, null)) {
      parts.push({ nullFields: [field] });
      continue;
    }
    const coerced = coerce(property, item, field);
    const isRepeated = entries.has(key);
    if (isRepeated && !Value.Equal(entries.get(key), coerced.value)) parts.push({ repeatedFields: [field] });
    if (!isRepeated || given === key) entries.set(key, coerced.value);
    parts.push(coerced);
  }
  return combined(Object.fromEntries(entries), parts);
}

/** `field` is the way to `value` within the whole input. */
export function coerce(schema: TSchema, value: unknown, field = ""): Coerced {
  if (KindGuard.IsUnion(schema)) return coerceUnion(schema, value, field);
  if (KindGuard.IsObject(schema) && isRecord(value)) return coerceObject(schema, value, field);
  if (KindGuard.IsRecord(schema) && isRecord(value)) return coerceRecord(schema, value, field);
  if (schema.type === "array" && Array.isArray(value)) return coerceList(schema, value, field);
  return combined(coerceScalar(schema, value));
}
