// The qualifiers that ABB's codes give a record. They are text, since the API shows them, and only this file parses it.
import { hexByte } from "../../core/bytes";
import type { RecordKind } from "./record";

export const END_OF_PERIOD = "end of period";
const INTERVAL_STATUS = "interval status ";
const DEMAND_LEVEL = "demand level ";

/** The qualifier that numbers a record, such as a harmonic by its order. */
export function numberQualifier(number: number): string {
  return `number ${number}`;
}

/** The qualifier that a code after `FF` stands for, if we know it. `argument` is the code that follows. */
export function abbQualifier(code: number, argument: number): string | undefined {
  if (code === 0x70) return END_OF_PERIOD;
  if (code === 0x72) return "resettable";
  if (code === 0x78) return numberQualifier(argument);
  if (code === 0x7e) return `${INTERVAL_STATUS}${hexByte(argument)}`;
  if (code === 0x79 && argument >> 4 === 5) return `${argument & 8 ? "sliding " : ""}${DEMAND_LEVEL}${argument & 7}`;
  return undefined;
}

/** The status bits of a load profile's record, and its other qualifiers. */
export function splitIntervalStatus({ qualifiers }: RecordKind): { statusBits: number; others: string[] } {
  const isStatus = (qualifier: string) => qualifier.startsWith(INTERVAL_STATUS);
  const hex = qualifiers.find(isStatus)?.slice(INTERVAL_STATUS.length) ?? "0";
  return { statusBits: Number.parseInt(hex, 16), others: qualifiers.filter((qualifier) => !isStatus(qualifier)) };
}

/** The level of a demand record, and the qualifier that tells it. Undefined for other records. */
export function demandLevelOf({ qualifiers }: RecordKind): { level: number; qualifier: string } | undefined {
  const qualifier = qualifiers.find((text) => text.includes(DEMAND_LEVEL));
  return qualifier === undefined ? undefined : { level: Number(qualifier.at(-1)), qualifier };
}
