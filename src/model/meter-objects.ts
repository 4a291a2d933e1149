import type { Obis } from "../protocol/dlms/obis";
import type { Value } from "./quantity-reading";

/** A register's value, scaled, with the unit that the meter gives. */
export interface RegisterValue {
  value: Value;
  unit: string;
}

/** The COSEM objects of a DLMS meter, whether or not we know what they mean. */
export interface MeterObjects {
  /** Undefined if the meter has no such code. */
  register(obis: Obis): Promise<RegisterValue | undefined>;
}
