import type { Quantity } from "../../meter/catalogue/quantities";
import { ABB_OBIS } from "../../meter/catalogue/vendor-codes";
import { ClassId, type CosemObject, DEVICE_NAME, UNITS } from "../../protocol/dlms/cosem";
import { type Data, integer, octets, structure } from "../../protocol/dlms/data";
import { type ElectricityMeter, exponentOf } from "../electricity-meter";

export interface SimObject extends CosemObject {
  /** Readable attributes, by number, apart from the logical name. */
  attributes: Record<number, () => Data>;
}

const NO_UNIT = 255;

function text(value: string): Data {
  return octets(Buffer.from(value, "latin1"));
}

export function deviceName({ spec }: ElectricityMeter): string {
  return `ABB01EM0${spec.serialNumber}`;
}

function register(obis: string, entry: Quantity, digits: () => number): SimObject {
  const unit = Object.entries(UNITS).find(([, name]) => name !== "" && name === entry.unit)?.[0];
  const scalerUnit = structure(integer("integer", exponentOf(entry)), integer("enum", Number(unit ?? NO_UNIT)));
  const type = entry.id.includes("_ENERGY_") ? "long64" : "double-long";
  return { classId: ClassId.register, obis, attributes: { 2: () => integer(type, digits()), 3: () => scalerUnit } };
}

function objectsOf(meter: ElectricityMeter, entry: Quantity): SimObject[] {
  const { obis = "", minus } = entry.cosem[0] ?? { obis: ABB_OBIS[entry.id] };
  const digits = () => {
    const value = meter.value(entry);
    return Number(typeof value === "string" ? value : value.digits);
  };
  if (minus) {
    return [register(obis, entry, () => Math.max(0, digits())), register(minus, entry, () => Math.max(0, -digits()))];
  }
  if (entry.kind === "register") return [register(obis, entry, digits)];
  const isText = entry.kind === "text" && entry.id !== "SERIAL_NR";
  const type = entry.id.startsWith("SYSTEM_STATUS") ? "long64-unsigned" : "double-long-unsigned";
  const read = () => (isText ? text(String(meter.value(entry))) : integer(type, digits()));
  return [{ classId: ClassId.data, obis, attributes: { 2: read } }];
}

/** The COSEM objects of a simulated ABB meter. */
export function cosemObjects(meter: ElectricityMeter): SimObject[] {
  const name = { classId: ClassId.data, obis: DEVICE_NAME.obis, attributes: { 2: () => text(deviceName(meter)) } };
  return [name, ...meter.quantities.flatMap((entry) => objectsOf(meter, entry))];
}
