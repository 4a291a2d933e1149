import { Type } from "@sinclair/typebox";
import { epochMsOf, parseZonedTime, utcText } from "../../core/calendar";
import { requireValid } from "../../core/errors";
import { oneOf } from "../../core/schema";
import type { JudgedReading } from "../../history/register";
import { LEFT_OUT_KINDS, SOURCES, toSeconds } from "../../model/history";
import { HEAT_UNITS, inExportUnit } from "../../model/units";
import { Text } from "../fields";

export const Moment = Type.String({
  trim: true,
  maxLength: 40,
  expected: "a time such as 2027-01-31T16:30:00, which may end in Z or an offset such as +01:00",
});
export const HeatUnitChoice = Type.Optional(oneOf(HEAT_UNITS));

/** Reads a `Moment`. With no zone it is in the gateway's, and a bare date means its midnight. */
export function momentOf(text: string, field: string): number {
  const parsed = parseZonedTime(text);
  requireValid(parsed !== undefined && parsed.time >= 0, `${field} must be ${Moment.expected}`);
  return toSeconds(parsed.epochMs ?? epochMsOf(parsed.time));
}

const Source = oneOf(SOURCES);
const LeftOut = oneOf([...LEFT_OUT_KINDS, "voided"]);

/** Time, value and source. A reading that is left out of the bills also says why. */
export const ReadingTuple = Type.Union([Type.Tuple([Text, Text, Source]), Type.Tuple([Text, Text, Source, LeftOut])]);

export function readingTuple(
  { time, value, source, leftOut }: JudgedReading,
  unit: string,
): typeof ReadingTuple.static {
  const { text } = inExportUnit({ value, unit });
  return leftOut ? [utcText(time), text, source, leftOut] : [utcText(time), text, source];
}
