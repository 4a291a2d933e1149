// What is polled, kept, shown and exported. Keys, units, metrics and registers are public: add rows, and change none.
import { capitalize } from "./capitalize";
import type { QuantityId } from "./catalogue/quantities";
import { METRICS, type Metric } from "./metrics";

export type ChannelKey = string;

/** One thing that a meter measures. */
export interface Channel {
  /** Its name in the API, in MQTT payloads and in the stored history. */
  key: ChannelKey;
  /** Its name for people. */
  label: string;
  /** The base unit that drivers deliver it in. */
  unit: string;
  /** A counter only counts up, and is kept as history. A gauge is a present value. */
  kind: "counter" | "gauge";
  direction?: "import" | "export";
  tariff?: number;
  phase?: 1 | 2 | 3;
  /** The same value in the G13's list of quantities. */
  quantity?: QuantityId;
  metric?: Metric;
  /** Home Assistant's device class. */
  deviceClass?: string;
  /** Its first register in the Modbus TCP server: four from 100 for a counter, two from 200 for a gauge. */
  register?: number;
}

// biome-ignore format: one row a line
export const CHANNELS: readonly Channel[] = [
  // Electricity
  { key: "active_import", label: "Energy import", unit: "Wh", kind: "counter", direction: "import", quantity: "ACTIVE_ENERGY_IMPORT_TOTAL", metric: METRICS.activeEnergy, deviceClass: "energy", register: 100 },
  { key: "active_import_t1", label: "Energy import tariff 1", unit: "Wh", kind: "counter", direction: "import", tariff: 1, quantity: "ACTIVE_ENERGY_IMPORT_TAR1", metric: METRICS.tariffEnergy, deviceClass: "energy", register: 104 },
  { key: "active_import_t2", label: "Energy import tariff 2", unit: "Wh", kind: "counter", direction: "import", tariff: 2, quantity: "ACTIVE_ENERGY_IMPORT_TAR2", metric: METRICS.tariffEnergy, deviceClass: "energy", register: 108 },
  { key: "active_import_t3", label: "Energy import tariff 3", unit: "Wh", kind: "counter", direction: "import", tariff: 3, quantity: "ACTIVE_ENERGY_IMPORT_TAR3", metric: METRICS.tariffEnergy, deviceClass: "energy", register: 112 },
  { key: "active_import_t4", label: "Energy import tariff 4", unit: "Wh", kind: "counter", direction: "import", tariff: 4, quantity: "ACTIVE_ENERGY_IMPORT_TAR4", metric: METRICS.tariffEnergy, deviceClass: "energy", register: 116 },
  { key: "active_export", label: "Energy export", unit: "Wh", kind: "counter", direction: "export", quantity: "ACTIVE_ENERGY_EXPORT_TOTAL", metric: METRICS.activeEnergy, deviceClass: "energy", register: 120 },
  { key: "active_export_t1", label: "Energy export tariff 1", unit: "Wh", kind: "counter", direction: "export", tariff: 1, quantity: "ACTIVE_ENERGY_EXPORT_TAR1", metric: METRICS.tariffEnergy, deviceClass: "energy", register: 124 },
  { key: "active_export_t2", label: "Energy export tariff 2", unit: "Wh", kind: "counter", direction: "export", tariff: 2, quantity: "ACTIVE_ENERGY_EXPORT_TAR2", metric: METRICS.tariffEnergy, deviceClass: "energy", register: 128 },
  { key: "active_export_t3", label: "Energy export tariff 3", unit: "Wh", kind: "counter", direction: "export", tariff: 3, quantity: "ACTIVE_ENERGY_EXPORT_TAR3", metric: METRICS.tariffEnergy, deviceClass: "energy", register: 132 },
  { key: "active_export_t4", label: "Energy export tariff 4", unit: "Wh", kind: "counter", direction: "export", tariff: 4, quantity: "ACTIVE_ENERGY_EXPORT_TAR4", metric: METRICS.tariffEnergy, deviceClass: "energy", register: 136 },
  { key: "reactive_import", label: "Reactive energy import", unit: "varh", kind: "counter", direction: "import", quantity: "REACTIVE_ENERGY_IMPORT_TOTAL", metric: METRICS.reactiveEnergy, deviceClass: "reactive_energy", register: 140 },
  { key: "reactive_export", label: "Reactive energy export", unit: "varh", kind: "counter", direction: "export", quantity: "REACTIVE_ENERGY_EXPORT_TOTAL", metric: METRICS.reactiveEnergy, deviceClass: "reactive_energy", register: 144 },
  { key: "apparent_import", label: "Apparent energy import", unit: "VAh", kind: "counter", direction: "import", quantity: "APPARENT_ENERGY_IMPORT_TOTAL", metric: METRICS.apparentEnergy, register: 148 },
  // Absolute energy is import plus export.
  { key: "active_absolute", label: "Absolute energy", unit: "Wh", kind: "counter", quantity: "ACTIVE_ENERGY_ABSOLUTE_TOTAL", deviceClass: "energy", register: 180 },
  { key: "active_absolute_t1", label: "Absolute energy tariff 1", unit: "Wh", kind: "counter", tariff: 1, quantity: "ACTIVE_ENERGY_ABSOLUTE_TAR1", deviceClass: "energy" },
  { key: "active_absolute_t2", label: "Absolute energy tariff 2", unit: "Wh", kind: "counter", tariff: 2, quantity: "ACTIVE_ENERGY_ABSOLUTE_TAR2", deviceClass: "energy" },
  { key: "active_absolute_t3", label: "Absolute energy tariff 3", unit: "Wh", kind: "counter", tariff: 3, quantity: "ACTIVE_ENERGY_ABSOLUTE_TAR3", deviceClass: "energy" },
  { key: "active_absolute_t4", label: "Absolute energy tariff 4", unit: "Wh", kind: "counter", tariff: 4, quantity: "ACTIVE_ENERGY_ABSOLUTE_TAR4", deviceClass: "energy" },
  { key: "active_power", label: "Power", unit: "W", kind: "gauge", quantity: "ACTIVE_POWER_TOTAL", metric: METRICS.activePower, deviceClass: "power", register: 200 },
  { key: "reactive_power", label: "Reactive power", unit: "var", kind: "gauge", quantity: "REACTIVE_POWER_TOTAL", metric: METRICS.reactivePower, deviceClass: "reactive_power", register: 208 },
  { key: "apparent_power", label: "Apparent power", unit: "VA", kind: "gauge", quantity: "APPARENT_POWER_TOTAL", metric: METRICS.apparentPower, deviceClass: "apparent_power", register: 210 },
  { key: "active_power_l1", label: "Power L1", unit: "W", kind: "gauge", phase: 1, quantity: "ACTIVE_POWER_L1", metric: METRICS.phasePower, deviceClass: "power", register: 202 },
  { key: "voltage_l1", label: "Voltage L1", unit: "V", kind: "gauge", phase: 1, quantity: "VOLTAGE_L1", metric: METRICS.voltage, deviceClass: "voltage", register: 212 },
  { key: "current_l1", label: "Current L1", unit: "A", kind: "gauge", phase: 1, quantity: "CURRENT_L1", metric: METRICS.current, deviceClass: "current", register: 218 },
  { key: "active_power_l2", label: "Power L2", unit: "W", kind: "gauge", phase: 2, quantity: "ACTIVE_POWER_L2", metric: METRICS.phasePower, deviceClass: "power", register: 204 },
  { key: "voltage_l2", label: "Voltage L2", unit: "V", kind: "gauge", phase: 2, quantity: "VOLTAGE_L2", metric: METRICS.voltage, deviceClass: "voltage", register: 214 },
  { key: "current_l2", label: "Current L2", unit: "A", kind: "gauge", phase: 2, quantity: "CURRENT_L2", metric: METRICS.current, deviceClass: "current", register: 220 },
  { key: "active_power_l3", label: "Power L3", unit: "W", kind: "gauge", phase: 3, quantity: "ACTIVE_POWER_L3", metric: METRICS.phasePower, deviceClass: "power", register: 206 },
  { key: "voltage_l3", label: "Voltage L3", unit: "V", kind: "gauge", phase: 3, quantity: "VOLTAGE_L3", metric: METRICS.voltage, deviceClass: "voltage", register: 216 },
  { key: "current_l3", label: "Current L3", unit: "A", kind: "gauge", phase: 3, quantity: "CURRENT_L3", metric: METRICS.current, deviceClass: "current", register: 222 },
  { key: "frequency", label: "Frequency", unit: "Hz", kind: "gauge", quantity: "FREQUENCY", metric: METRICS.frequency, deviceClass: "frequency", register: 224 },
  { key: "power_factor", label: "Power factor", unit: "", kind: "gauge", quantity: "POWER_FACTOR_TOTAL", metric: METRICS.powerFactor, deviceClass: "power_factor", register: 226 },

  // Heat, cooling, water, gas and sensors. A meter counts its energy in either Wh or J.
  { key: "energy", label: "Energy", unit: "Wh", kind: "counter", metric: METRICS.energy, deviceClass: "energy", register: 152 },
  { key: "energy", label: "Energy", unit: "J", kind: "counter", metric: METRICS.energy, deviceClass: "energy", register: 156 },
  { key: "cooling_energy", label: "Cooling energy", unit: "Wh", kind: "counter", metric: METRICS.coolingEnergy, deviceClass: "energy", register: 168 },
  { key: "cooling_energy", label: "Cooling energy", unit: "J", kind: "counter", metric: METRICS.coolingEnergy, deviceClass: "energy", register: 172 },
  { key: "volume", label: "Volume", unit: "m³", kind: "counter", metric: METRICS.volume, deviceClass: "volume", register: 160 },
  { key: "mass", label: "Mass", unit: "kg", kind: "counter", metric: METRICS.mass, deviceClass: "weight", register: 164 },
  { key: "allocator_units", label: "Allocator units", unit: "", kind: "counter", metric: METRICS.allocatorUnits, register: 176 },
  { key: "power", label: "Power", unit: "W", kind: "gauge", metric: METRICS.power, deviceClass: "power", register: 228 },
  { key: "volume_flow", label: "Volume flow", unit: "m³/h", kind: "gauge", deviceClass: "volume_flow_rate", register: 230 },
  { key: "flow_temperature", label: "Flow temperature", unit: "°C", kind: "gauge", metric: METRICS.temperature, deviceClass: "temperature", register: 232 },
  { key: "return_temperature", label: "Return temperature", unit: "°C", kind: "gauge", metric: METRICS.temperature, deviceClass: "temperature", register: 234 },
  { key: "temperature_difference", label: "Temperature difference", unit: "K", kind: "gauge", register: 236 },
  { key: "temperature", label: "Temperature", unit: "°C", kind: "gauge", metric: METRICS.temperature, deviceClass: "temperature", register: 238 },
  { key: "humidity", label: "Humidity", unit: "%", kind: "gauge", deviceClass: "humidity", register: 240 },
];

const ROWS_BY_KEY = Map.groupBy(CHANNELS, ({ key }) => key);

/** The label of a row, or else the key in words: "energy_t1" is "Energy tariff 1". */
export function channelLabel(key: ChannelKey): string {
  const row = ROWS_BY_KEY.get(key)?.[0];
  if (row) return row.label;
  const words = key
    .replace(/_t(\d+)/, " tariff $1")
    .replace(/_u(\d+)/, " subunit $1")
    .replaceAll("_", " ");
  return capitalize(words);
}

/** The row for a key. In a unit that no row has, such as ft³, the channel keeps only its name and kind. */
export function channelIn(key: ChannelKey, unit: string): Channel {
  const rows = ROWS_BY_KEY.get(key) ?? [];
  const [first] = rows;
  if (!first) throw new Error(`there is no channel ${key}`);
  return rows.find((row) => row.unit === unit) ?? { key, label: first.label, unit, kind: first.kind };
}

export interface Qualifiers {
  direction?: string;
  /** 0 is none, as is a subunit of 0. */
  tariff?: number;
  subunit?: number;
}

/** The key of a channel's total, if the channel is one tariff of it, or the forward flow that a plain register counts. */
export function partOf(key: ChannelKey): { total: ChannelKey; isTariff: boolean } | undefined {
  const [, untariffed = key, tariff] = /^(.*?)(_t\d+)?$/.exec(key) ?? [];
  const isForward = !ROWS_BY_KEY.has(untariffed) && untariffed.endsWith("_import");
  const total = isForward ? untariffed.slice(0, -"_import".length) : untariffed;
  return total === key ? undefined : { total, isTariff: tariff !== undefined };
}

/** For the key of one tariff, that tariff's number and the key of its total. */
export function tariffOf(key: ChannelKey): { total: ChannelKey; number: number } | undefined {
  const part = partOf(key);
  return part?.isTariff ? { total: part.total, number: Number(key.slice(key.lastIndexOf("_t") + 2)) } : undefined;
}

/** A row's channel for one direction, tariff or subunit, such as `energy_t1`. Only the plain one has a register. */
export function qualified(channel: Channel, { direction, tariff, subunit }: Qualifiers): Channel {
  const suffixes = [direction, tariff && `t${tariff}`, subunit && `u${subunit}`].filter(Boolean);
  if (suffixes.length === 0) return channel;
  const key = [channel.key, ...suffixes].join("_");
  return { ...channel, key, label: channelLabel(key), tariff: tariff || undefined, register: undefined };
}
