import { type CalendarFields, formatDate, formatDateTime, formatTime } from "../../core/calendar";
import { type Decimal, expandFloat, type Integer, multiply, shift, shortestFloat } from "../../core/decimal";

export const RECORD_FUNCTIONS = ["instantaneous", "maximum", "minimum", "error"] as const;

export type Phase = "L1" | "L2" | "L3" | "N" | "L1-L2" | "L2-L3" | "L1-L3";
export type Direction = "import" | "export" | "net";

export type RecordValue =
  /** A number's digits. Its exponent is the same for all records of that header, and `decimalIn` joins the two. */
  | Integer
  | string
  /** A finite single-precision float. `decimalIn` gives its digits. */
  | { kind: "real"; real: number }
  /** A real moment, in the meter's local time. `timeText` writes it. */
  | { kind: "time"; fields: CalendarFields; parts: "date" | "clock" | "both"; summerTime: boolean }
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
  /** For a record in a non-metric unit: the exponent that its VIF has for the metric one. */
  metricExponent?: number;
  /** Why the data is no reading, if the meter says so with a record error. */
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

/** Whether a record holds active, reactive or apparent energy. */
export function isEnergy({ quantity }: Pick<RecordKind, "quantity">): boolean {
  return quantity.endsWith("energy");
}

/** What the records with one header share. */
export interface RecordShape {
  kind: Readonly<RecordKind>;
  meaning: Meaning;
  /** The record's length in bytes, with its header. */
  length: number;
  /** Whether the plain-text unit has control characters, and so may have been looked for in the wrong place. */
  hasGarbledUnit: boolean;
}

/** One record of a telegram. It is kept to one small object, since making objects is most of the time of decoding. */
export class DataRecord {
  declare readonly shape: RecordShape;
  declare readonly value: RecordValue;
  declare readonly source: Uint8Array;
  declare readonly start: number;

  constructor(shape: RecordShape, value: RecordValue, source: Uint8Array, start: number) {
    this.shape = shape;
    this.value = value;
    this.source = source;
    this.start = start;
  }

  get kind(): Readonly<RecordKind> {
    return this.shape.kind;
  }

  /** The record's bytes as they were sent. */
  get bytes(): Uint8Array {
    return this.source.subarray(this.start, this.start + this.shape.length);
  }
}

/** The value if it is of this kind, and otherwise undefined. */
export function valueOfKind<Kind extends Extract<RecordValue, object>["kind"]>(
  value: RecordValue | undefined,
  kind: Kind,
) {
  return typeof value === "object" && value.kind === kind ? (value as Extract<RecordValue, { kind: Kind }>) : undefined;
}

/** The number in a record. For a float, `digits` chooses all its digits or the fewest that mean the same float. */
export function decimalIn(record: DataRecord | undefined, digits: "all" | "fewest" = "all"): Decimal | undefined {
  if (!record) return undefined;
  const { value } = record;
  const { exponent, factor } = record.shape.meaning;
  if (typeof value === "number" || typeof value === "bigint") return { digits: value, exponent };
  const real = valueOfKind(value, "real")?.real;
  if (real === undefined) return undefined;
  return shift(multiply(digits === "all" ? expandFloat(real) : shortestFloat(real, 32), factor), exponent);
}

/** A time value in ISO 8601, with X for a field that means "every". Undefined for other values. */
export function timeText(value: RecordValue | undefined): string | undefined {
  const time = valueOfKind(value, "time");
  return time && { date: formatDate, clock: formatTime, both: formatDateTime }[time.parts](time.fields);
}

export function invalid(reason: string): RecordValue {
  return { kind: "invalid", reason };
}
