import { type CalendarFields, formatDate, formatDateTime, formatTime } from "../../core/calendar";
import { type Decimal, expandFloat, multiply, shift, shortestFloat } from "../../core/decimal";

export const RECORD_FUNCTIONS = ["instantaneous", "maximum", "minimum", "error"] as const;

export type Phase = "L1" | "L2" | "L3" | "N" | "L1-L2" | "L2-L3" | "L1-L3";
export type Direction = "import" | "export" | "net";

export type RecordValue =
  | { kind: "number"; number: Decimal }
  /** A finite single-precision float. `decimalIn` gives its digits. */
  | { kind: "real"; real: number; scale: Pick<Meaning, "exponent" | "factor"> }
  /** A real moment, in the meter's local time. `timeText` writes it. */
  | { kind: "time"; fields: CalendarFields; parts: "date" | "clock" | "both"; summerTime: boolean }
  | { kind: "text"; text: string }
  /** Data with no known type. */
  | { kind: "bytes"; hex: string }
  | { kind: "invalid"; reason: string };

/** What a record's VIF and VIFEs say about its data. */
export interface Meaning {
  quantity: string;
  unit: string;
  /** The data times `factor` x 10^`exponent` is in `unit`. */
  exponent: number;
  factor: number;
  type: "signed" | "unsigned" | "time" | "bcd-time" | "bcd-duration";
  direction?: Direction;
  phase?: Phase;
  /** Anything else that sets the record apart from a plain reading of the quantity. */
  qualifiers: string[];
  /** The meter's own word that the data is no reading. */
  unusable?: string;
}

/** All that a record's header tells about it. */
export interface RecordKind extends Pick<Meaning, "quantity" | "unit" | "direction" | "phase"> {
  function: (typeof RECORD_FUNCTIONS)[number];
  storage: number;
  tariff: number;
  subunit: number;
  qualifiers: readonly string[];
}

export interface DataRecord {
  /** Shared between records. */
  kind: Readonly<RecordKind>;
  value: RecordValue;
  /** The record as sent lies in these bytes, from `start` up to `end`. */
  source: Uint8Array;
  start: number;
  end: number;
}

export function bytesOf({ source, start, end }: DataRecord): Uint8Array {
  return source.subarray(start, end);
}

/** Of a float, `digits` chooses its every digit or the fewest that mean the same float. */
export function decimalIn(value: RecordValue | undefined, digits: "all" | "fewest" = "all"): Decimal | undefined {
  if (value?.kind !== "real") return value?.kind === "number" ? value.number : undefined;
  const { real, scale } = value;
  return shift(multiply(digits === "all" ? expandFloat(real) : shortestFloat(real, 32), scale.factor), scale.exponent);
}

/** ISO 8601; X stands for "every". */
export function timeText(value: RecordValue | undefined): string | undefined {
  if (value?.kind !== "time") return undefined;
  return { date: formatDate, clock: formatTime, both: formatDateTime }[value.parts](value.fields);
}

export function invalid(reason: string): RecordValue {
  return { kind: "invalid", reason };
}
