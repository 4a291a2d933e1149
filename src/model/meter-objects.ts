import type { Data } from "../protocol/dlms/data";
import type { Obis } from "../protocol/dlms/obis";
import type { QuantityId } from "./catalogue/quantities";
import type { Value } from "./quantity-reading";

/** A register's value, scaled, with the unit that the meter gives. */
export interface RegisterValue {
  value: Value;
  unit: string;
}

export interface ObjectEntry {
  obis: Obis;
  classId: number;
  /** The quantity that the gateway takes it for. */
  quantity?: QuantityId;
}

/** An attribute's value, or why there is none. */
export type AttributeReading = { number: number } & ({ value: Data } | { problem: string });

/** The COSEM objects of a DLMS meter, whether or not we know what they mean. */
export interface MeterObjects {
  /** Undefined if the meter has no such code. */
  register(obis: Obis): Promise<RegisterValue | undefined>;
  /** `isWhole` is false if the meter hides its list, and the objects were found by asking for known codes. */
  list(): Promise<{ objects: ObjectEntry[]; isWhole: boolean }>;
  /** Reads an object's attributes in one turn on the bus. */
  attributes(obis: Obis): Promise<AttributeReading[]>;
}
