// Schemas for what people type, and one check that reads it generously and refuses it clearly.
import {
  KindGuard,
  type ObjectOptions,
  type Static,
  type TLiteralValue,
  type TObject,
  type TProperties,
  type TSchema,
  Type,
} from "@sinclair/typebox";
import { Value, type ValueError, ValueErrorType } from "@sinclair/typebox/value";
import { G13Error } from "./errors";

// `expected` completes the sentence "<field> must be ...".

export function integerRange(minimum: number, maximum: number) {
  return Type.Integer({ minimum, maximum, expected: `a whole number from ${minimum} to ${maximum}` });
}

export function oneOf<const Choice extends TLiteralValue>(choices: readonly Choice[]) {
  const union = Type.Union(
    choices.map((choice) => Type.Literal(choice)),
    { expected: `one of ${choices.join(", ")}` },
  );
  return Type.Unsafe<Choice>(union);
}

/** In milliseconds. */
export function timeout(minimum: number, maximum: number) {
  const expected = `0 (automatic) or from ${minimum} to ${maximum} milliseconds`;
  return Type.Union([Type.Literal(0), Type.Integer({ minimum, maximum })], { expected });
}

/** One line of text. Spaces around it are dropped. */
export function label(maxLength: number) {
  const expected = `one line of text with at most ${maxLength} characters`;
  return Type.String({ maxLength, pattern: "^[^\\x00-\\x1f\\x7f-\\x9f]*$", trim: true, expected });
}

/** An object with the same optional value under each of many keys. `Type.Partial` would copy it for every key. */
export function keyed<Schema extends TSchema>(keys: readonly string[], value: Schema, options?: ObjectOptions) {
  const optional = Type.Optional(value);
  return Type.Object(Object.fromEntries(keys.map((key) => [key, optional])), options);
}

export const SECTION = { additionalProperties: false, expected: "a [section]" };

/** Of a config file. An unknown key is an error here, since it is nearly always a misspelt one. */
export function section<Properties extends TProperties>(properties: Properties) {
  return Type.Partial(Type.Object(properties), SECTION);
}

export const QuotedText = Type.String({ minLength: 1, trim: true, expected: "text in quotes" });

/** Null takes a setting back to its default. */
export function resettable<Schema extends TSchema>(schema: Schema) {
  return Type.Optional(Type.Union([schema, Type.Null()], { expected: `${schema.expected}, or null for the default` }));
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Of a union of an object and a list, the one that the value was meant to be. */
function likeliestChoice(union: TSchema, value: unknown): number {
  const type = Array.isArray(value) ? "array" : isRecord(value) ? "object" : undefined;
  return union.anyOf.findIndex((choice: TSchema) => type !== undefined && choice.type === type);
}

function coerceObject(schema: TObject, value: Record<string, unknown>): Record<string, unknown> {
  const entries = Object.entries(value).flatMap(([given, item]): [string, unknown][] => {
    const key = given.trim().toLowerCase();
    const known = Object.keys(schema.properties).find((name) => name.toLowerCase() === key);
    const property = known === undefined ? undefined : schema.properties[known];
    if (known === undefined || !property) return schema.additionalProperties === undefined ? [] : [[given, item]];
    if (known !== given && Object.hasOwn(value, known)) return [];
    return item === null && !Value.Check(property, null) ? [] : [[known, coerce(property, item)]];
  });
  return Object.fromEntries(entries);
}

/** Numbers may come as strings, and words and keys in any case. Unknown keys go, unless the schema rules on them. */
function coerce(schema: TSchema, value: unknown): unknown {
  if (KindGuard.IsUnion(schema)) {
    const readings = schema.anyOf.map((choice) => coerce(choice, value));
    const fitting = readings.findIndex((reading) => Value.Check(schema, reading));
    return readings[fitting >= 0 ? fitting : likeliestChoice(schema, value)] ?? value;
  }
  if (KindGuard.IsObject(schema)) return isRecord(value) ? coerceObject(schema, value) : value;
  if (KindGuard.IsTuple(schema) && Array.isArray(value)) {
    return value.map((item, index) => (schema.items?.[index] ? coerce(schema.items[index], item) : item));
  }
  if (KindGuard.IsArray(schema)) return Array.isArray(value) ? value.map((item) => coerce(schema.items, item)) : value;
  if (schema.type === "string" && Number.isSafeInteger(value)) return String(value);
  if (typeof value !== "string") return value;
  const word = value.trim().toLowerCase();
  if (schema.type === "integer" || schema.type === "number")
    return /^[+-]?\d+(\.\d+)?$/.test(word) ? Number(word) : value;
  if (schema.type === "boolean") return word === "true" || word === "false" ? word === "true" : value;
  if (KindGuard.IsLiteral(schema)) return word === String(schema.const).toLowerCase() ? schema.const : value;
  return (schema.trim ? value.trim() : value).toWellFormed();
}

const KINDS: Record<string, string> = {
  object: "an object",
  array: "a list",
  string: "text",
  boolean: "true or false",
};

function explain({ type, path, schema, value, errors }: ValueError, whole: string): string {
  const within =
    type === ValueErrorType.Union && !schema.expected ? errors[likeliestChoice(schema, value)]?.First() : undefined;
  if (within) return explain(within, whole);
  const field =
    path
      .slice(1)
      .replaceAll("/", ".")
      .replace(/\.(\d+)(?=\.|$)/g, "[$1]") || whole;
  if (type === ValueErrorType.ObjectRequiredProperty) return `${field} is missing`;
  if (type === ValueErrorType.ObjectAdditionalProperties) {
    const known = Object.keys(schema.properties);
    return `${field} is not a known key${known.length <= 30 ? `; there are ${known.join(", ")}` : ""}`;
  }
  return `${field} must be ${schema.expected ?? KINDS[schema.type] ?? `a ${schema.type ?? "JSON object"}`}`;
}

/** Throws an "invalid" error that names the first bad field. `whole` is what to call the value itself. */
export function validate<Schema extends TSchema>(schema: Schema, input: unknown, whole: string): Static<Schema> {
  const value = coerce(schema, input);
  const error = Value.Check(schema, value) ? undefined : Value.Errors(schema, value).First();
  if (error) throw new G13Error("invalid", explain(error, whole));
  return value as Static<Schema>;
}
