import { type TSchema, Type } from "@sinclair/typebox";
import {
  formatDateTime,
  formatOffset,
  type LocalTime,
  localFields,
  localTimeAt,
  parseLocalTime,
  parseZonedTime,
} from "../core/calendar";
import { type Decimal, formatDecimal, parseDecimal, shortestFloat } from "../core/decimal";
import { G13Error, requireValid } from "../core/errors";
import { integerRange, label, oneOf } from "../core/schema";
import { MAX_ALIAS_LENGTH, MAX_LOCATION_LENGTH, MAX_SERIAL_LENGTH } from "../model/registration";

export const Text = Type.String();
export const OptionalText = Type.Optional(Text);
export const Alias = label(MAX_ALIAS_LENGTH);
export const Location = label(MAX_LOCATION_LENGTH);
export const Serial = Type.String({
  minLength: 1,
  maxLength: MAX_SERIAL_LENGTH,
  trim: true,
  expected: `a serial of 1 to ${MAX_SERIAL_LENGTH} characters`,
});
export const Id = integerRange(1, Number.MAX_SAFE_INTEGER);
export const IdInPath = Type.Object({ id: Id });
/** The reply to a request that adds something. */
export const Added = Type.Object({ status: Type.Literal("success"), id: Type.Integer() });
export const NewPassword = Type.String({ minLength: 8, maxLength: 32, expected: "a password of 8 to 32 characters" });

/** The gateway's local time, as the manual writes it. */
export function timestamp(epochMs: number): string {
  return formatDateTime(localFields(epochMs));
}

/** With the zone's offset, which tells the two hours apart when summer time ends. */
export function zonedTimestamp(epochMs: number): string {
  return timestamp(epochMs) + formatOffset(localTimeAt(epochMs) - epochMs);
}

export const CsvDialect = Type.Optional(oneOf(["comma", "semicolon"]));

export const UserName = Type.String({
  pattern: "^[a-z0-9]{1,16}$",
  trim: true,
  expected: "1 to 16 of the letters a-z and digits",
});
export const DateTime = Type.String({ expected: "a time such as 2026-05-09T16:30:00" });
/** A decimal that is written exactly, and so is no JavaScript number on our side. */
export const ExactNumber = Type.Number();

export function exactNumber(value: Decimal): number {
  return JSON.rawJSON(formatDecimal(value));
}

/** For a measured figure such as a latency, never for a meter's value. */
export function rounded(value: number | undefined, decimals = 0): number | undefined {
  return value === undefined ? undefined : Number(value.toFixed(decimals));
}

/** JSON has already made it a double; its shortest form is what was typed, up to 15 digits. */
export function typedDecimal(value: number): Decimal {
  return shortestFloat(value, 64);
}

/** An exact number. As text it may have a decimal comma. */
export function exactInput(wholeDigits: number, example: string) {
  const limit = 10 ** Math.min(wholeDigits, 15);
  const text = Type.String({ pattern: `^-?\\d{1,${wholeDigits}}([.,]\\d{1,9})?$`, trim: true });
  return Type.Union([text, Type.Number({ minimum: -limit, maximum: limit })], {
    expected: `a number such as ${example}, with no thousands separator`,
  });
}

export function decimalOf(value: string | number, field: string): Decimal {
  // "1,234" is a thousand times more in one country than in the next.
  const isAmbiguous = typeof value === "string" && /^-?[1-9]\d{0,2},\d{3}$/.test(value);
  requireValid(
    !isAmbiguous,
    `${field} ${value} could mean two things; write it with a decimal point, or with no separator`,
  );
  return typeof value === "number" ? typedDecimal(value) : (parseDecimal(value.replace(",", ".")) as Decimal);
}

export function localTime(text: string, field: string, expected: string = DateTime.expected): LocalTime {
  const time = parseLocalTime(text);
  if (time === undefined) throw new G13Error("invalid", `${field} must be ${expected}`);
  return time;
}

/**
 * For a value to set a clock to, where a missing time of day must not pass for midnight. If it has an offset, `time` is
 * what the gateway's zone shows at that moment.
 */
export function clockTime(text: string, field: string): { time: LocalTime; epochMs?: number } {
  const parsed = /[T ]\d/i.test(text) ? parseZonedTime(text) : undefined;
  requireValid(parsed !== undefined, `${field} must be ${DateTime.expected}`);
  const { time, epochMs } = parsed;
  requireValid(
    time >= Date.UTC(2000, 0, 1) && time < Date.UTC(2100, 0, 1),
    `${field} must be in the years 2000 to 2099`,
  );
  return { time: epochMs === undefined ? time : localTimeAt(epochMs), epochMs };
}

export function listOf<Item extends TSchema>(item: Item, minItems: number, maxItems: number, what: string) {
  const count = minItems === maxItems ? minItems : `${minItems} to ${maxItems}`;
  return Type.Array(item, { minItems, maxItems, expected: `a list of ${count} ${what}` });
}

/** A choice that is written as its number or its name. */
export function codeOrName(names: readonly string[], more: readonly (string | number)[] = []) {
  return oneOf<string | number>([...names.keys(), ...names, ...more]);
}

export function codeOf(names: readonly string[], choice: string | number): number {
  return typeof choice === "number" ? choice : names.indexOf(choice);
}

export function nonEmpty(body: object, what: string): void {
  requireValid(Object.keys(body).length > 0, `${what} is missing`);
}

/** Path and body may both name a meter or user. Where they disagree, either guess could hit the wrong one. */
export function agreedName(field: string, inPath: string | undefined, inBody: string | undefined): string {
  const name = inPath ?? inBody;
  requireValid(name !== undefined, `${field} is missing`);
  requireValid(inBody === undefined || inBody === name, `${field} is ${inBody} in the body but ${name} in the path`);
  return name;
}
