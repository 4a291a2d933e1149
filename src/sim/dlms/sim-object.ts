import { G13Error } from "../../core/errors";
import { type ObjectName, objectCode } from "../../devices/abb/cosem-objects";
import { ABB_OBIS } from "../../devices/abb/obis-codes";
import { type Quantity, type QuantityId, quantity } from "../../model/catalogue/quantities";
import { type Attribute, ClassId, type CosemObject, UNITS } from "../../protocol/dlms/cosem";
import { type Data, integer, structure } from "../../protocol/dlms/data";
import type { Layout } from "../../protocol/dlms/layout";
import type { Obis } from "../../protocol/dlms/obis";
import type { ElectricityMeter } from "../electricity/meter";
import { exponentOf } from "../electricity/resolution";
import type { Faults } from "../faults";

/** A simulated COSEM object, with its attributes and methods by number. The server adds attribute 1, the name. */
export interface SimObject extends CosemObject {
  attributes: Record<number, (selection?: Attribute["selection"]) => Data>;
  setters?: Record<number, (value: Data) => void>;
  methods?: Record<number, (value: Data | undefined, faults: Faults) => void>;
}

const NO_UNIT = 255;

/** The class and OBIS code of an object in ABB's meters. `member` chooses one of a series, counted from 1. */
export function abbObject(name: ObjectName, member = 1): CosemObject {
  const { classId = 0, obis = "" } = objectCode(name, member, { overrides: {}, vendor: ABB_OBIS }) ?? {};
  return { classId, obis };
}

/** The one object that holds a quantity. */
export function holderOf(id: QuantityId): CosemObject {
  const { cosem, kind } = quantity(id);
  const obis = cosem.find(({ minus }) => !minus)?.obis ?? ABB_OBIS[id] ?? "";
  return { classId: kind === "register" ? ClassId.register : ClassId.data, obis };
}

export function quantityHeldBy(meter: ElectricityMeter, obis: Obis): QuantityId {
  const entry = meter.quantities.find(({ id }) => holderOf(id).obis === obis);
  if (!entry) throw new G13Error("invalid", "no such quantity");
  return entry.id;
}

export function scalerUnit(entry: Quantity): Data {
  const unit = Object.entries(UNITS).find(([, name]) => name !== "" && name === entry.unit)?.[0];
  return structure(integer("integer", exponentOf(entry)), integer("enum", Number(unit ?? NO_UNIT)));
}

/** An object whose value is a setting; read-only without `set`. */
export function setting<Value>(
  object: CosemObject,
  layout: Layout<Value>,
  get: () => Value,
  set?: (value: Value) => void,
): SimObject {
  return {
    ...object,
    attributes: { 2: () => layout.write(get()) },
    setters: set && { 2: (data) => set(layout.read(data)) },
  };
}
