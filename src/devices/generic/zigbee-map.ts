// Where the standard Zigbee clusters keep each value.

import { Cluster, Electrical, LINE_OFFSETS, Metering } from "../../protocol/zcl";

/** Each kind of scale: the attribute of its multiplier, which its divisor follows, and the base units of its values. */
export const SCALES = {
  counter: { cluster: Cluster.metering, multiplier: Metering.multiplier, units: ["Wh", "m³", "ft³", "US gal"] },
  rate: { cluster: Cluster.metering, multiplier: Metering.multiplier, units: ["W", "m³/h"] },
  power: { cluster: Cluster.electrical, multiplier: Electrical.powerMultiplier, units: ["W"] },
  voltage: { cluster: Cluster.electrical, multiplier: Electrical.voltageMultiplier, units: ["V"] },
  current: { cluster: Cluster.electrical, multiplier: Electrical.currentMultiplier, units: ["A"] },
  frequency: { cluster: Cluster.electrical, multiplier: Electrical.frequencyMultiplier, units: ["Hz"] },
} as const;
export type ScaleName = keyof typeof SCALES;
export const SCALE_NAMES = Object.keys(SCALES) as ScaleName[];

export interface ZigbeePlace {
  cluster: number;
  attribute: number;
  /** Absent for a power factor, which is in hundredths. */
  scale?: ScaleName;
}

type Entry = [key: string, ZigbeePlace];

const metering = (key: string, attribute: number, scale: ScaleName = "counter"): Entry => [
  key,
  { cluster: Cluster.metering, attribute, scale },
];
const electrical = (key: string, attribute: number, scale?: ScaleName): Entry => [
  key,
  { cluster: Cluster.electrical, attribute, scale },
];

/**
 * The attribute of each profile key. The Electrical Measurement cluster's totals are left out: its standard says kW,
 * and devices are known to send W.
 */
export const ZIGBEE_PLACES: ReadonlyMap<string, ZigbeePlace> = new Map([
  metering("active_import", Metering.delivered),
  metering("active_export", Metering.received),
  ...[1, 2, 3, 4].flatMap((tier) => [
    metering(`active_import_t${tier}`, Metering.firstTier + 2 * (tier - 1)),
    metering(`active_export_t${tier}`, Metering.firstTier + 2 * tier - 1),
  ]),
  metering("active_power", Metering.demand, "rate"),
  electrical("frequency", Electrical.frequency, "frequency"),
  ...Object.values(LINE_OFFSETS).flatMap((offset, index) => [
    electrical(`voltage_l${index + 1}`, Electrical.voltage + offset, "voltage"),
    electrical(`current_l${index + 1}`, Electrical.current + offset, "current"),
    electrical(`active_power_l${index + 1}`, Electrical.activePower + offset, "power"),
    electrical(`reactive_power_l${index + 1}`, Electrical.reactivePower + offset, "power"),
    electrical(`apparent_power_l${index + 1}`, Electrical.apparentPower + offset, "power"),
    electrical(`power_factor_l${index + 1}`, Electrical.powerFactor + offset),
  ]),
]);

const SINGLE_PHASE_TOTALS: Record<string, string> = {
  active_power_l1: "active_power",
  reactive_power_l1: "reactive_power",
  apparent_power_l1: "apparent_power",
  power_factor_l1: "power_factor",
};

/** The key that `key` stands for on a single-phase meter, where the powers of L1 are the totals. */
export function asSinglePhase(key: string): string {
  return SINGLE_PHASE_TOTALS[key] ?? key;
}
