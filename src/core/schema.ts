// Schemas for what people type, and one check that reads it generously and refuses it clearly.
import {
  type ObjectOptions,
  type Static,
  type TLiteralValue,
  type TProperties,
  type TSchema,
  Type,
} from "@sinclair/typebox";
import { Value, type ValueError, ValueErrorType } from "@sinclair/typebox/value";
import { coerce, likeliestChoice, type UnknownKey } from "./coerce";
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

/** Text that may have several lines, such as a postal address. */
export function paragraph(maxLength: number, maxLines: number) {
  const expected = `text with at most ${maxLength} characters in at most ${maxLines} lines`;
  const line = "[^\\x00-\\x1f\\x7f-\\x9f]*";
  return Type.String({ maxLength, pattern: `^${line}(\\r?\\n${line}){0,${maxLines - 1}}$`, trim: true, expected });
}

/** One bare address, with nothing that could end a mail's header or add a second address to it. It may be empty. */
export const MailAddress = Type.String({
  maxLength: 254,
  pattern: "^([\\w!#$%&'*+/=?^`{|}~.-]+@[^\\s\\x00-\\x1f\\x7f-\\x9f@<>()[\\]\\\\,;:\"]+)?$",
  trim: true,
  expected: "one mail address such as name@example.com",
});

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

const MAX_LISTED_KEYS = 30;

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
  return `${field} must be ${schema.expected ?? KINDS[schema.type] ?? `a ${schema.type ?? "JSON object"}`}`;
}

export function describeUnknownKey({ field, parent }: UnknownKey): string {
  const known = Object.keys(parent.properties);
  const isListable = known.length > 0 && known.length <= MAX_LISTED_KEYS;
  return `${field} is not a known key${isListable ? `; there are ${known.join(", ")}` : ""}`;
}

/** Names the first field of `value` that does not fit, and what it must be. `whole` is what to call the value itself. */
export function describeMismatch(schema: TSchema, value: unknown, whole: string): string | undefined {
  const error = Value.Check(schema, value) ? undefined : Value.Errors(schema, value).First();
  return error && explain(error, whole);
}

/** Reads `input` generously, and throws an "invalid" error that names the first bad field. */
export function validate<Schema extends TSchema>(schema: Schema, input: unknown, whole: string): Static<Schema> {
  const { value, unknownKeys } = coerce(schema, input);
  const refusedKey = unknownKeys.find(({ parent }) => parent.additionalProperties === false);
  if (refusedKey) throw new G13Error("invalid", describeUnknownKey(refusedKey));
  const mismatch = describeMismatch(schema, value, whole);
  if (mismatch) throw new G13Error("invalid", mismatch);
  return value as Static<Schema>;
}
