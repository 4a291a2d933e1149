// What is polled, kept and exported. The keys are public: they are in MQTT payloads, reports and stored history.
import type { QuantityId } from "./catalogue/quantities";

/** Seconds. */
export const POLL_INTERVALS = [0, 1, 2, 5, 10, 15, 30, 60, 300, 900, 1800, 3600, 21_600, 86_400] as const;

export interface Channel {
  key: string;
  name: string;
  /** A register that only counts up. These are kept as history. */
  isCounter: boolean;
}

export interface ElectricityChannel extends Channel {
  id: QuantityId;
}

const counter = (key: string, name: string, id: QuantityId) => ({ key, name, id, isCounter: true });
const gauge = (key: string, name: string, id: QuantityId) => ({ key, name, id, isCounter: false });

export const ELECTRICITY_CHANNELS: readonly ElectricityChannel[] = [
  ...(["IMPORT", "EXPORT"] as const).flatMap((direction) => {
    const word = direction.toLowerCase();
    return [
      counter(`active_${word}`, `Energy ${word}`, `ACTIVE_ENERGY_${direction}_TOTAL`),
      ...([1, 2, 3, 4] as const).map((tariff) =>
        counter(
          `active_${word}_t${tariff}`,
          `Energy ${word} tariff ${tariff}`,
          `ACTIVE_ENERGY_${direction}_TAR${tariff}`,
        ),
      ),
    ];
  }),
  counter("reactive_import", "Reactive energy import", "REACTIVE_ENERGY_IMPORT_TOTAL"),
  counter("reactive_export", "Reactive energy export", "REACTIVE_ENERGY_EXPORT_TOTAL"),
  counter("apparent_import", "Apparent energy import", "APPARENT_ENERGY_IMPORT_TOTAL"),
  gauge("active_power", "Power", "ACTIVE_POWER_TOTAL"),
  gauge("reactive_power", "Reactive power", "REACTIVE_POWER_TOTAL"),
  gauge("apparent_power", "Apparent power", "APPARENT_POWER_TOTAL"),
  ...([1, 2, 3] as const).flatMap((line) => [
    gauge(`active_power_l${line}`, `Power L${line}`, `ACTIVE_POWER_L${line}`),
    gauge(`voltage_l${line}`, `Voltage L${line}`, `VOLTAGE_L${line}`),
    gauge(`current_l${line}`, `Current L${line}`, `CURRENT_L${line}`),
  ]),
  gauge("frequency", "Frequency", "FREQUENCY"),
  gauge("power_factor", "Power factor", "POWER_FACTOR_TOTAL"),
];

/** Of other media, by the name of their M-Bus record. A direction, tariff or subunit is added to the key. */
export const RECORD_CHANNELS: readonly Channel[] = [
  ...["energy", "volume", "mass"].map((name) => ({ name, isCounter: true })),
  ...["power", "volume flow", "flow temperature", "return temperature", "temperature difference"].map((name) => ({
    name,
    isCounter: false,
  })),
].map((channel) => ({ ...channel, key: channel.name.replace(" ", "_") }));

/** Also for a key that a record's details have been added to. */
export function channelName(key: string): string {
  const words = key
    .replace(/_t(\d+)/, " tariff $1")
    .replace(/_u(\d+)/, " subunit $1")
    .replaceAll("_", " ");
  return (
    ELECTRICITY_CHANNELS.find((channel) => channel.key === key)?.name ?? words.charAt(0).toUpperCase() + words.slice(1)
  );
}
