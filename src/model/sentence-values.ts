// Where the gateway's sentences have amounts and dates. The API and issued statements hold those sentences as plain
// text, with users' names in them, so a value is known by the gateway's own words around it. A name such as
// "Tank 1.500 m³", a version or an OBIS code stands in no such phrase.

import type { Statement } from "./statement";

/** Patterns in which # is the amount. A new sentence with an amount needs one here, or keeps its decimal point. */
const AMOUNT_PHRASES = [
  // Bills and statements
  "the register jumped (?:up|down) by #",
  "the # readings from \\d{4}-",
  "the difference times the factor #",
  "Each line is rounded to #",
  // Symptoms and alerts
  "never stopped at night, at # litres",
  " is # °C, which cannot be",
  " is #(?: \\S+)?, which is (?:above|below) ",
  ", which is (?:above|below) #",
  // Refusals
  "the (?:earlier |later )?reading # \\S* at \\d{4}-",
  "is above the # \\S* that \\S+ shows now",
  "above the last reading, #",
  "the total is now # and not ",
  "the total is now \\S+ and not #;",
  "(?:^|: )# does not fit the meter",
  "which keeps \\S+ in steps of #",
  "[A-Z]+_\\w+ reads #",
];

const amountPattern = (phrase: string) => {
  const [before, after] = phrase.split("#");
  return `(?<=${before})-?\\d+(?:\\.\\d+)?(?=${after})`;
};

export const AMOUNTS = new RegExp(AMOUNT_PHRASES.map(amountPattern).join("|"), "g");

/** A date, which a time may follow, after one of the words that the gateway puts before it. */
export const TIMES =
  /(?<=\b(?:at|by|from|to|on|since|until|before|after|and|for|bills|days?,) )\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?/gi;

/** The names that a statement's sentences may hold. */
export function namesIn({ tenant, readings, lines }: Statement): string[] {
  return [tenant.name, ...[...readings, ...lines].map(({ point }) => point)];
}
