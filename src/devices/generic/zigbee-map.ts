// Where the standard Zigbee clusters keep each quantity.

import type { QuantityId } from "../../model/catalogue/quantities";
import { Cluster, Electrical, LINE_OFFSETS, Metering } from "../../protocol/zcl";

export interface ZigbeePlace {
  cluster: number;
  attribute: number;
  /** The attribute that holds the value's multiplier. The next attribute holds its divisor. */
  scale?: number;
  /** The power of ten that turns the cluster's unit into the quantity's. */
  exponent: number;
}

type Entry = [QuantityId, ZigbeePlace];

const metering = (id: QuantityId, attribute: number): Entry => [
  id,
  { cluster: Cluster.metering, attribute, scale: Metering.multiplier, exponent: 3 },
];
const electrical = (id: QuantityId, attribute: number, scale?: number): Entry => [
  id,
  { cluster: Cluster.electrical, attribute, scale, exponent: scale ? 0 : -2 },
];

/**
 * The attribute of each quantity. The Electrical Measurement cluster's totals are left out: its standard says kW, and
 * devices are known to send W.
 */
export const ZIGBEE_PLACES: ReadonlyMap<QuantityId, ZigbeePlace> = new Map([
  metering("ACTIVE_ENERGY_IMPORT_TOTAL", Metering.delivered),
  metering("ACTIVE_ENERGY_EXPORT_TOTAL", Metering.received),
  ...([1, 2, 3, 4] as const).flatMap((tier) => [
    metering(`ACTIVE_ENERGY_IMPORT_TAR${tier}`, Metering.firstTier + 2 * (tier - 1)),
    metering(`ACTIVE_ENERGY_EXPORT_TAR${tier}`, Metering.firstTier + 2 * tier - 1),
  ]),
  metering("ACTIVE_POWER_TOTAL", Metering.demand),
  electrical("FREQUENCY", Electrical.frequency, Electrical.frequencyMultiplier),
  ...(["L1", "L2", "L3"] as const).flatMap((line) => {
    const offset = LINE_OFFSETS[line];
    return [
      electrical(`VOLTAGE_${line}`, Electrical.voltage + offset, Electrical.voltageMultiplier),
      electrical(`CURRENT_${line}`, Electrical.current + offset, Electrical.currentMultiplier),
      electrical(`ACTIVE_POWER_${line}`, Electrical.activePower + offset, Electrical.powerMultiplier),
      electrical(`REACTIVE_POWER_${line}`, Electrical.reactivePower + offset, Electrical.powerMultiplier),
      electrical(`APPARENT_POWER_${line}`, Electrical.apparentPower + offset, Electrical.powerMultiplier),
      electrical(`POWER_FACTOR_${line}`, Electrical.powerFactor + offset),
    ];
  }),
]);

const SINGLE_PHASE_TOTALS: Partial<Record<QuantityId, QuantityId>> = {
  ACTIVE_POWER_L1: "ACTIVE_POWER_TOTAL",
  REACTIVE_POWER_L1: "REACTIVE_POWER_TOTAL",
  APPARENT_POWER_L1: "APPARENT_POWER_TOTAL",
  POWER_FACTOR_L1: "POWER_FACTOR_TOTAL",
  PHASE_ANGLE_POWER_L1: "PHASE_ANGLE_POWER_TOTAL",
};

/** The quantity that `id` stands for on a single-phase meter, where the powers of L1 are the totals. */
export function asSinglePhase(id: QuantityId): QuantityId {
  return SINGLE_PHASE_TOTALS[id] ?? id;
}
