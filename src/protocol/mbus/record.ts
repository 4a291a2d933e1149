import type { Decimal } from "../../core/decimal";

export const RECORD_FUNCTIONS = ["instantaneous", "maximum", "minimum", "error"] as const;

export type Phase = "L1" | "L2" | "L3" | "N" | "L1-L2" | "L2-L3" | "L1-L3";
export type Direction = "import" | "export" | "net";

export type RecordValue =
  /** For a binary float, `number` has its every digit and `shortest` the fewest that mean the same float. */
  | { kind: "number"; number: Decimal; shortest?: Decimal }
  /** ISO 8601 in the meter's local time; X stands for "every". */
  | { kind: "time"; text: string; summerTime?: boolean }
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

export interface DataRecord extends Pick<Meaning, "quantity" | "unit" | "direction" | "phase" | "qualifiers"> {
  function: (typeof RECORD_FUNCTIONS)[number];
  storage: number;
  tariff: number;
  subunit: number;
  value: RecordValue;
  /** The whole record as sent. */
  bytes: Uint8Array;
}

export function invalid(reason: string): RecordValue {
  return { kind: "invalid", reason };
}
