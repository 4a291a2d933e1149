import { parseDecimal } from "../../../core/decimal";
import { displayUnit, storedInDisplayUnit } from "../../../model/units";
import type { Reply } from "../../api";

export type Doubt = Reply<"GET /ext/history/doubts">["doubts"][number];
type ReadingTuple = NonNullable<Doubt["reading"]>;

/** A stored reading, in the unit of the meter's display. Its time is in UTC. */
export interface Reading {
  time: string;
  text: string;
  unit: string;
  source: ReadingTuple[2];
  /** Why it is left out of the bills, if it is. */
  leftOut?: ReadingTuple[3];
}

/** A value from the API as a meter's display shows it, which for joules is in GJ. */
export function asDisplayed(text: string, unit: string): { text: string; unit: string } {
  const value = parseDecimal(text);
  if (!value || displayUnit(unit) === unit) return { text, unit };
  return storedInDisplayUnit({ value, unit });
}

export function readingOf([time, text, source, leftOut]: ReadingTuple, unit: string): Reading {
  return { time, ...asDisplayed(text, unit), source, leftOut };
}
