import type { TransportSource } from "../bus/transport";

/** The settings of a port or a meter, under the names that the API, the config file and the database share. */
export type Settings = Record<string, string | number | boolean | undefined>;

/** Changes to settings. Null takes one back to its default. */
export type SettingChanges = Record<string, Settings[string] | null>;

/** A place where meters are connected: a serial device or a converter, and the driver that speaks on it. */
export interface Port<PortSettings = Settings> {
  id: string;
  /** The driver's id. */
  driver: string;
  /** A tty's path, or `tcp://host:port`. */
  address: string;
  /** Only those that differ from the driver's defaults need be here. */
  settings: PortSettings;
  /** One from the config file or a flag can be changed only there. */
  origin: "config" | "api";
}

/** A serial device that this machine has. */
export interface Adapter {
  /** The name that stays the same when it is plugged in again, if it has one. */
  address: string;
  /** Its present name, such as /dev/ttyUSB0. */
  device: string;
  kind: "usb" | "built-in";
  maker?: string;
  product?: string;
  serial?: string;
}

/** The machine's serial devices and sockets. */
export interface PortHardware {
  transport(port: Port): TransportSource;
  /** Throws an "invalid" error unless the address is a tty, or could be once plugged in, or is `tcp://host:port`. */
  requirePortAddress(address: string): void;
  /** The same text for every name of one device. */
  deviceOf(address: string): string;
  adapters(): Adapter[];
}

export function isNetworkAddress(address: string): boolean {
  return /^tcp:\/\//i.test(address);
}

export function mergeSettings(settings: Settings, changes: SettingChanges): Settings {
  const merged: Settings = { ...settings };
  for (const [key, value] of Object.entries(changes)) {
    if (value === null) delete merged[key];
    else if (value !== undefined) merged[key] = value;
  }
  return merged;
}
