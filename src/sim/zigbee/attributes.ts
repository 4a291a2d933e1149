// A simulated meter's attributes in the Basic, Metering and Electrical Measurement clusters.

import { approximate } from "../../core/decimal";
import { splitExampleFrame, type ZigbeeProfile } from "../../devices/formats/zigbee-schema";
import {
  asSinglePhase,
  SCALES,
  type ScaleName,
  ZIGBEE_PLACES,
  type ZigbeePlace,
} from "../../devices/generic/zigbee-map";
import { type QuantityId, quantity } from "../../model/catalogue/quantities";
import { profileKey } from "../../model/profile-keys";
import { parseAmount } from "../../model/typed-amounts";
import { attributesIn, Cluster, Metering } from "../../protocol/zcl";
import { bytes, little } from "../../protocol/znp";
import { type Counter, firstExample } from "../counting";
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
  int32: { id: 0x2b, length: 4, isSigned: true },
  uint48: { id: 0x25, length: 6, isSigned: false },
};
export type IntegerType = keyof typeof INTEGER_TYPES;
const StringType = { octets: 0x41, characters: 0x42 };
const Basic = { manufacturer: 4, model: 5, powerSource: 7 };
const PowerSource = { mains: 1, battery: 3 };

/** Each scale's divisor. Every multiplier is 1. */
const DIVISORS: Record<ScaleName, number> = {
  counter: 1000,
  rate: 1000,
  power: 1,
  voltage: 10,
  current: 100,
  frequency: 100,
};

export function attributeKey(cluster: number, id: number): string {
  return `${cluster} ${id}`;
}

/** A value that does not fit the type becomes the type's invalid value. */
export function encodeInteger(type: IntegerType, value: number): Uint8Array {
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
  return scale === "power" ? "int16" : "uint16";
}

/** The quantity in its base unit, or NaN if the meter has no number for it. */
function measure(meter: ElectricityMeter, id: QuantityId): number {
  const value = meter.value(quantity(id));
  return typeof value === "object" ? approximate(value) : Number.NaN;
}

/** The counts in one base unit. The Metering cluster's units are thousands, and a power factor is in hundredths. */
function countsPerUnit({ cluster, scale }: ZigbeePlace): number {
  if (scale === undefined) return 100;
  return DIVISORS[scale] / (cluster === Cluster.metering ? 1000 : 1);
}

export function basicAttributes(manufacturer: string, model: string, sleeps = false): AttributeTable {
  const values: [number, Uint8Array][] = [
    [Basic.manufacturer, encodeString(StringType.characters, manufacturer)],
    [Basic.model, encodeString(StringType.characters, model)],
    [Basic.powerSource, encodeInteger("enum8", sleeps ? PowerSource.battery : PowerSource.mains)],
  ];
  return new Map(values.map(([id, value]) => [attributeKey(Cluster.basic, id), () => value]));
}

export function attributesOf(meter: ElectricityMeter, sleeps?: boolean): AttributeTable {
  const { model } = meter.spec;
  const table = basicAttributes("ABB", model.label, sleeps);
  const setFixed = (cluster: number, id: number, value: Uint8Array) =>
    table.set(attributeKey(cluster, id), () => value);
  setFixed(Cluster.metering, Metering.serialNumber, encodeString(StringType.octets, deviceName(meter)));
  setFixed(Cluster.metering, Metering.unit, encodeInteger("enum8", 0));
  setFixed(Cluster.metering, Metering.deviceType, encodeInteger("bitmap8", 0));
  for (const [key, place] of ZIGBEE_PLACES) {
    const id = profileKey(model.phases === 1 ? asSinglePhase(key) : key).quantity;
    if (!id || !meter.quantities.includes(quantity(id))) continue;
    const { cluster, attribute, scale } = place;
    if (scale !== undefined) {
      const factorType = cluster === Cluster.metering ? "uint24" : "uint16";
      setFixed(cluster, SCALES[scale].multiplier, encodeInteger(factorType, 1));
      setFixed(cluster, SCALES[scale].multiplier + 1, encodeInteger(factorType, DIVISORS[scale]));
    }
    table.set(attributeKey(cluster, attribute), () => {
      meter.catchUp();
      return encodeInteger(typeAt(place), Math.round(measure(meter, id) * countsPerUnit(place)));
    });
  }
  return table;
}

/** The attributes of a profile's example. Each is served in a type that is wide enough for any. */
export function profiledAttributes(profile: ZigbeeProfile, counted: Counter, sleeps?: boolean): AttributeTable {
  const { manufacturer = "SIM", model = "" } = profile.match[0] ?? {};
  const table = basicAttributes(manufacturer, model, sleeps);
  const step = parseAmount(profile.steps?.counter ?? profile.default_steps?.counter ?? "0.01 kWh");
  for (const { cluster, frame } of firstExample(profile).frames.map(splitExampleFrame)) {
    for (const [id, value] of attributesIn(frame)) {
      if (typeof value !== "number") continue;
      const isImport = cluster === Cluster.metering && id === Metering.delivered;
      const now = () => value + (isImport ? counted("active_import", step) : 0);
      table.set(attributeKey(cluster, id), () => encodeInteger(value < 0 ? "int32" : "uint48", now()));
    }
  }
  return table;
}
