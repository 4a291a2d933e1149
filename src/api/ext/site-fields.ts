import { type Static, Type } from "@sinclair/typebox";
import { formatDate, utcFields } from "../../core/calendar";
import type { Decimal } from "../../core/decimal";
import { requireValid } from "../../core/errors";
import { parseFactor } from "../../model/ratios";
import { inExportUnit } from "../../model/units";
import type { Days } from "../../site/days";
import type { Tally } from "../../site/flows";
import { localTime, typedDecimal } from "../fields";

export const Day = Type.String({
  pattern: "^\\d{4}-\\d\\d-\\d\\d$",
  trim: true,
  expected: "a date such as 2027-01-31",
});

/** Refuses a date that no calendar has. */
export function dayOf(text: string, field: string): string {
  const day = formatDate(utcFields(localTime(text, field, Day.expected)));
  requireValid(day >= "1970" && day < "2200", `${field} must be in the years 1970 to 2199`);
  return day;
}

export function daysIn({ from, to }: Days): Days {
  const days = { from: dayOf(from, "from"), to: dayOf(to, "to") };
  requireValid(days.from <= days.to, "to is before from");
  return days;
}

/** `value` is absent where there was no meter, and where it is not known. Only the second is `incomplete`. */
export const Figure = Type.Object({ value: Type.Optional(Type.String()), incomplete: Type.Optional(Type.Boolean()) });

export function figureOf({ value, isWhole }: Tally, unit: string): Static<typeof Figure> {
  return { value: value && inExportUnit({ value, unit }).text, incomplete: isWhole ? undefined : true };
}

export const Factor = Type.Union([Type.String({ maxLength: 30 }), Type.Number({ minimum: 1e-6, maximum: 1e6 })], {
  expected: "a number such as 40, or a ratio such as 200/5",
});

export function factorOf(value: string | number): Decimal {
  const factor = typeof value === "number" ? typedDecimal(value) : parseFactor(value);
  requireValid(factor, `factor must be ${Factor.expected}`);
  return factor;
}
