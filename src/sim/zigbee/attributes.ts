// A simulated meter's attributes in the Basic, Metering and Electrical Measurement clusters.
import { asSinglePhase, ZIGBEE_PLACES, type ZigbeePlace } from "../../devices/generic/zigbee-map";
import { type QuantityId, quantity } from "../../model/catalogue/quantities";
import { Cluster, Electrical, Metering } from "../../protocol/zcl";
import { bytes, little } from "../../protocol/znp";
import { deviceName } from "../dlms/objects";
import type { ElectricityMeter } from "../electricity/meter";

/** By `attributeKey`, a function that gives the attribute's type id and present value. */
export type AttributeTable = Map<string, () => Uint8Array>;

/** ZCL's integer types. `length` is in bytes. */
const INTEGER_TYPES = {
  enum8: { id: 0x30, length: 1, isSigned: false },
  bitmap8: { id: 0x18, length: 1, isSigned: false },
  int8: { id: 0x28, length: 1, isSigned: true },
  uint16: { id: 0x21, length: 2, isSigned: false },
  int16: { id: 0x29, length: 2, isSigned: true },
  uint24: { id: 0x22, length: 3, isSigned: false },
  int24: { id: 0x2a, length: 3, isSigned: true },
  uint48: { id: 0x25, length: 6, isSigned: false },
};
type IntegerType = keyof typeof INTEGER_TYPES;
const StringType = { octets: 0x41, characters: 0x42 };
const Basic = { manufacturer: 4, model: 5 };

/** By the attribute of a scale's multiplier, its divisor. Every multiplier is 1. */
const DIVISORS = new Map<number | undefined, number>([
  [Metering.multiplier, 1000],
  [Electrical.frequencyMultiplier, 100],
  [Electrical.voltageMultiplier, 10],
  [Electrical.currentMultiplier, 100],
  [Electrical.powerMultiplier, 1],
]);

export function attributeKey(cluster: number, id: number): string {
  return `${cluster} ${id}`;
}

/** A value that does not fit the type becomes the type's invalid value. */
function encodeInteger(type: IntegerType, value: number): Uint8Array {
  const { id, length, isSigned } = INTEGER_TYPES[type];
  const valueBits = isSigned ? 8 * length - 1 : 8 * length;
  const limit = 2 ** valueBits;
  const invalidValue = isSigned ? -limit : limit - 1;
  const fits = Math.abs(value) < limit - 1;
  return bytes(id, little(fits ? value : invalidValue, length));
}

function encodeString(type: number, value: string): Uint8Array {
  return bytes(type, value.length, Buffer.from(value, "latin1"));
}

function typeAt({ cluster, attribute, scale }: ZigbeePlace): IntegerType {
  if (cluster === Cluster.metering) return attribute === Metering.demand ? "int24" : "uint48";
  // Only a power factor has no scale.
  if (scale === undefined) return "int8";
  return scale === Electrical.powerMultiplier ? "int16" : "uint16";
}

/** The quantity in the cluster's unit, or NaN if the meter has no number for it. */
function measure(meter: ElectricityMeter, id: QuantityId, { exponent }: ZigbeePlace): number {
  const value = meter.value(quantity(id));
  return typeof value === "object" ? Number(`${value.digits}e${value.exponent - exponent}`) : Number.NaN;
}

export function attributesOf(meter: ElectricityMeter): AttributeTable {
  const { model } = meter.spec;
  const table: AttributeTable = new Map();
  const setFixed = (cluster: number, id: number, value: Uint8Array) =>
    table.set(attributeKey(cluster, id), () => value);
  setFixed(Cluster.basic, Basic.manufacturer, encodeString(StringType.characters, "ABB"));
  setFixed(Cluster.basic, Basic.model, encodeString(StringType.characters, model.label));
  setFixed(Cluster.metering, Metering.serialNumber, encodeString(StringType.octets, deviceName(meter)));
  setFixed(Cluster.metering, Metering.unit, encodeInteger("enum8", 0));
  setFixed(Cluster.metering, Metering.deviceType, encodeInteger("bitmap8", 0));
  for (const [placedId, place] of ZIGBEE_PLACES) {
    const id = model.phases === 1 ? asSinglePhase(placedId) : placedId;
    if (!meter.quantities.includes(quantity(id))) continue;
    const { cluster, attribute, scale } = place;
    const divisor = DIVISORS.get(scale) ?? 1;
    if (scale !== undefined) {
      const factorType = cluster === Cluster.metering ? "uint24" : "uint16";
      setFixed(cluster, scale, encodeInteger(factorType, 1));
      setFixed(cluster, scale + 1, encodeInteger(factorType, divisor));
    }
    const rawValue = () => Math.round(measure(meter, id, place) * divisor);
    table.set(attributeKey(cluster, attribute), () => encodeInteger(typeAt(place), rawValue()));
  }
  return table;
}
