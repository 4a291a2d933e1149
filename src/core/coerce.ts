// Reads what people type as its schema means it: numbers may come as strings, and words and keys in any case.
import { KindGuard, type TObject, type TSchema, type TUnion } from "@sinclair/typebox";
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
}

function alone(value: unknown): Coerced {
  return { value, unknownKeys: [], repeatedFields: [] };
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
  const fitting = readings.find((reading, index) => Value.Check(schema.anyOf[index] as TSchema, reading.value));
  return fitting ?? readings[likeliestChoice(schema, value)] ?? alone(value);
}

function coerceList(schema: TSchema, list: readonly unknown[], field: string): Coerced {
  const items = list.map((item, index) => {
    const itemSchema = Array.isArray(schema.items) ? schema.items[index] : schema.items;
    return itemSchema ? coerce(itemSchema, item, `${field}[${index}]`) : alone(item);
  });
  return {
    value: items.map(({ value }) => value),
    unknownKeys: items.flatMap(({ unknownKeys }) => unknownKeys),
    repeatedFields: items.flatMap(({ repeatedFields }) => repeatedFields),
  };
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
function coerceObject(schema: TObject, object: Record<string, unknown>, field: string): Coerced {
  const fieldOf = (key: string) => (field === "" ? key : `${field}.${key}`);
  const dropsNull = !schema.erasesWhenBare || hasOptionalValue(schema, object);
  const entries = new Map<string, unknown>();
  const unknownKeys: UnknownKey[] = [];
  const repeatedFields: string[] = [];
  for (const [given, item] of Object.entries(object)) {
    const key = knownKey(schema, given);
    if (key === undefined) {
      if (schema.ignoredKeys?.includes(given.trim().toLowerCase())) continue;
      if (schema.additionalProperties) entries.set(given, item);
      else unknownKeys.push({ key: given, field: fieldOf(given), value: item, parent: schema });
      continue;
    }
    const property = schema.properties[key] as TSchema;
    // Null stands for an absent key, unless the schema gives it a meaning.
    if (item === null && dropsNull && !Value.Check(property, null)) continue;
    const coerced = coerce(property, item, fieldOf(key));
    const isRepeated = entries.has(key);
    if (isRepeated && !Value.Equal(entries.get(key), coerced.value)) repeatedFields.push(fieldOf(key));
    if (!isRepeated || given === key) entries.set(key, coerced.value);
    unknownKeys.push(...coerced.unknownKeys);
    repeatedFields.push(...coerced.repeatedFields);
  }
  return { value: Object.fromEntries(entries), unknownKeys, repeatedFields };
}

/** `field` is the way to `value` within the whole input. */
export function coerce(schema: TSchema, value: unknown, field = ""): Coerced {
  if (KindGuard.IsUnion(schema)) return coerceUnion(schema, value, field);
  if (KindGuard.IsObject(schema) && isRecord(value)) return coerceObject(schema, value, field);
  if (schema.type === "array" && Array.isArray(value)) return coerceList(schema, value, field);
  return alone(coerceScalar(schema, value));
}
