// Numbers in form fields. A point and a comma each mark decimals in one country and thousands in the next, so a
// number is read only where its form or the browser's language settles which is meant.
import type { Formats } from "../model/formats";
import { parseRatio } from "../model/ratios";
import { formats } from "./numbers";

/** The number with a decimal point and no grouping, as the API takes it, or else what is wrong with it. */
type Parsed = { exact: string; problem?: undefined } | { exact?: undefined; problem: string };

/** A whole part in thousands, or in India's lakhs, with one separator throughout. */
const GROUPED = /^[1-9]\d{0,2}([ '.,])(?:\d{2,3}\1)*\d{3}$/;
/** One point or comma that stands where a thousands separator could. */
const TWO_WAYS = /^[1-9]\d{0,2}[.,]\d{3}$/;

/** An exact decimal from the API as a field shows it. It has no grouping, so that it reads back as it was. */
export function fieldText(exact: string, language = formats): string {
  return exact.replace(".", language.decimalSign);
}

/** Splits at the last point or comma, unless that sign is repeated, and so groups thousands. */
function splitAtDecimalSign(digits: string): { whole: string; sign?: string; fraction: string } {
  const [, whole = "", sign, fraction = ""] = /^(.*)([.,])(\d*)$/.exec(digits) ?? [];
  return sign && !whole.includes(sign) ? { whole, sign, fraction } : { whole: digits, fraction: "" };
}

/** Either decimal sign is taken, since people copy a meter's display. `canBeThousands` is false for a small range. */
export function parseTypedDecimal(typed: string, language: Formats = formats, canBeThousands = true): Parsed {
  const plain = typed
    .trim()
    .replace(/\s+/g, " ")
    .replace(/[’‘`´]/g, "'");
  const minus = /^[-−]/.test(plain) ? "-" : "";
  const digits = plain.replace(/^[-−+] ?/, "");
  const { whole, sign, fraction } = splitAtDecimalSign(digits);
  const [, separator] = GROUPED.exec(whole) ?? [];
  // In English, 1.234.567 is more likely 1,234.567 mistyped than a million.
  const isGrouped = separator !== undefined && (sign !== undefined || separator !== language.decimalSign);
  const isUngrouped = /^\d*$/.test(whole) && whole + fraction !== "";
  if (!isGrouped && !isUngrouped) return { problem: `Enter a number such as ${fieldText("1234.5", language)}.` };
  if (canBeThousands && TWO_WAYS.test(digits) && sign !== language.decimalSign) {
    const small = fieldText(`${minus}${whole}.${fraction}`, language);
    return { problem: `This could mean ${minus}${whole}${fraction} or ${small}. Write it as one of those.` };
  }
  return { exact: minus + (whole.replace(/\D/g, "") || "0") + (fraction && `.${fraction}`) };
}

export interface Range {
  min: number;
  max: number;
  /** True if the number may have a fraction. */
  decimal?: boolean;
  /** The unit that may follow the number, as in "400 A". */
  unit?: string;
}

/** Reads a number as people type it. Returns the number, or else a sentence that says what is wrong. */
export function parseTypedNumber(typed: string, range: Range, language = formats): number | string {
  const { min, max, decimal, unit } = range;
  const hasUnit = unit !== undefined && typed.trim().toLowerCase().endsWith(unit.toLowerCase());
  const text = hasUnit ? typed.trim().slice(0, -unit.length) : typed;
  const { exact, problem } = parseTypedDecimal(text, language, max >= 1000);
  if (!decimal && (exact === undefined || exact.includes("."))) return "Enter a whole number, in digits only.";
  if (problem !== undefined) return problem;
  const value = Number(exact);
  if (value >= min && value <= max) return value;
  return `Enter a number from ${numberFieldText(min, language)} to ${numberFieldText(max, language)}.`;
}

/** A number as a field shows it. `String` would write a very small one as 1e-7. */
export function numberFieldText(value: number, language = formats): string {
  return fieldText(value.toLocaleString("en", { useGrouping: false, maximumSignificantDigits: 21 }), language);
}

/** What is wrong with an exact amount as it is typed. An empty field has no problem. */
export function problemOfExact(typed: string): string | undefined {
  return typed.trim() === "" ? undefined : parseTypedDecimal(typed).problem;
}

/** A typed exact amount as the API takes it, or undefined for an empty field. It throws rather than guess. */
export function typedExact(typed: string): string | undefined {
  if (typed.trim() === "") return undefined;
  const { exact, problem } = parseTypedDecimal(typed);
  if (problem !== undefined) throw new Error(`${typed}: ${problem}`);
  return exact;
}

/** A factor is a number, or a transformer's ratio. */
export function problemOfFactor(typed: string): string | undefined {
  if (parseRatio(typed)) return undefined;
  return /[/:]/.test(typed) ? "Write a ratio in whole numbers, such as 200/5." : problemOfExact(typed);
}

export function typedFactor(typed: string): string | undefined {
  return parseRatio(typed) ? typed : typedExact(typed);
}
