// What a profile's row can be a value of: any channel, or one of the G13's quantities that is none.
import type { Decimal } from "../core/decimal";
import { type QuantityId, quantity } from "./catalogue/quantities";
import { CHANNELS, channelIn, channelLabel } from "./channels";
import type { Value } from "./quantity-reading";
import type { Measurement } from "./sample";
import type { Amount } from "./units";

export interface ProfileKey {
  label: string;
  /** The base units that it may come in. */
  units: string[];
  quantity?: QuantityId;
  /** Absent for a value that is served, but neither polled nor kept. */
  kind?: "counter" | "gauge";
}

/** Amounts by their profile keys. */
export type Amounts = Map<string, Amount>;

const LINES = [1, 2, 3] as const;
const TARIFFS = [1, 2, 3, 4] as const;

const OTHER_QUANTITIES: readonly (readonly [key: string, QuantityId])[] = [
  ...LINES.flatMap(
    (line) =>
      [
        [`active_import_l${line}`, `ACTIVE_ENERGY_IMPORT_L${line}`],
        [`active_export_l${line}`, `ACTIVE_ENERGY_EXPORT_L${line}`],
        [`reactive_power_l${line}`, `REACTIVE_POWER_L${line}`],
        [`apparent_power_l${line}`, `APPARENT_POWER_L${line}`],
        [`power_factor_l${line}`, `POWER_FACTOR_L${line}`],
      ] as const,
  ),
  ...TARIFFS.flatMap(
    (tariff) =>
      [
        [`reactive_import_t${tariff}`, `REACTIVE_ENERGY_IMPORT_TAR${tariff}`],
        [`reactive_export_t${tariff}`, `REACTIVE_ENERGY_EXPORT_TAR${tariff}`],
      ] as const,
  ),
  ["voltage_l1_l2", "VOLTAGE_L1_L2"],
  ["voltage_l2_l3", "VOLTAGE_L2_L3"],
  ["voltage_l1_l3", "VOLTAGE_L1_L3"],
  ["current_neutral", "CURRENT_NEUTRAL"],
];

/** Volumes are kept in the meter's own unit, since a conversion would round them. */
const FURTHER_UNITS: Record<string, string[]> = { volume: ["ft³", "US gal"] };

function allKeys(): Map<string, ProfileKey> {
  const keys = new Map<string, ProfileKey>();
  for (const { key, label, unit, kind, quantity } of CHANNELS) {
    keys.getOrInsert(key, { label, units: [], kind, quantity }).units.push(unit, ...(FURTHER_UNITS[key] ?? []));
  }
  for (const [key, id] of OTHER_QUANTITIES) {
    const label = channelLabel(key).replace(/\bl(\d)/g, "L$1");
    keys.set(key, { label, units: [quantity(id).unit], quantity: id });
  }
  return keys;
}

export const PROFILE_KEYS: ReadonlyMap<string, ProfileKey> = allKeys();

export function profileKey(key: string): ProfileKey {
  const found = PROFILE_KEYS.get(key);
  if (!found) throw new Error(`there is no profile key ${key}`);
  return found;
}

/** Those of the amounts that are channels, in the channels' order. */
export function measurementsOf(amounts: Amounts): Measurement[] {
  const measurements: Measurement[] = [];
  for (const [key, { kind }] of PROFILE_KEYS) {
    const amount = amounts.get(key);
    if (kind && amount) measurements.push({ channel: channelIn(key, amount.unit), value: amount.value });
  }
  return measurements;
}

/** Those of the amounts that are among the G13's quantities. */
export function quantitiesOf(amounts: Amounts): Map<QuantityId, Decimal> {
  const values = new Map<QuantityId, Decimal>();
  for (const [key, { value }] of amounts) {
    const id = profileKey(key).quantity;
    if (id) values.set(id, value);
  }
  return values;
}

/** The amounts of a meter's quantities and channels. */
export function amountsOf(values: ReadonlyMap<QuantityId, Value>, measurements: readonly Measurement[]): Amounts {
  const amounts: Amounts = new Map(
    measurements.map(({ channel, value }) => [channel.key, { value, unit: channel.unit }]),
  );
  for (const [key, id] of OTHER_QUANTITIES) {
    const value = values.get(id);
    if (typeof value === "object") amounts.set(key, { value, unit: quantity(id).unit });
  }
  return amounts;
}
