import { dirname, resolve } from "node:path";
import { type Static, Type } from "@sinclair/typebox";
import { BoardProfile, checkProfile } from "../../hw/profile";
import { requireValid, withContext } from "../core/errors";
import { LOG_LEVELS, type LogLevel } from "../core/log";
import { integerRange, oneOf, QuotedText, section, validate } from "../core/schema";
import { parseToml } from "../core/toml";
import { DRIVERS } from "../drivers/all";
import type { GatewaySettings } from "../gateway";
import { busNameOf, type Driver } from "../model/driver";
import { POLL_INTERVALS } from "../model/poll-intervals";
import type { Port, Settings } from "../model/port";
import { readTextFile } from "./input";

export interface GatewayConfig {
  data: string;
  host: string;
  port: number;
  waitForPorts: boolean;
  logLevel: LogLevel;
  settings: GatewaySettings;
  board: BoardProfile;
}

export const ListenPort = integerRange(0, 65535);
const PollInterval = oneOf(POLL_INTERVALS);

const GENERAL_KEYS = {
  data: QuotedText,
  host: QuotedText,
  port: ListenPort,
  wait_for_ports: Type.Boolean(),
  log_level: oneOf(LOG_LEVELS),
  unverified_writes: Type.Boolean(),
  readings: section({ max_age: integerRange(0, 3_600_000), status_interval: integerRange(0, 86_400) }),
  polling: section({ electricity: PollInterval, other_media: PollInterval }),
  history: section({
    days: integerRange(1, 36_500),
    budget: integerRange(1, 1_000_000),
    gauge_days: integerRange(1, 36_500),
    notice_days: integerRange(0, 365),
    queue_budget: integerRange(1, 1_000_000),
    batch: integerRange(0, 86_400),
  }),
};

/** Each driver has a section under its bus name, which gives one port. */
const DRIVER_SECTIONS: object = Object.fromEntries(
  DRIVERS.map((driver) => [
    busNameOf(driver),
    section({ port: QuotedText, ...driver.portSchema.properties, ...driver.configKeys }),
  ]),
);

const ConfigFile = section({ ...GENERAL_KEYS, ...DRIVER_SECTIONS, ...BoardProfile.properties });
export type ConfigFile = Static<typeof ConfigFile>;

type DriverSection = Settings & { port?: string } & Partial<Pick<GatewaySettings, "obis">>;

export async function readConfigFile(path: string): Promise<ConfigFile> {
  return parseConfigFile(await readTextFile(path), path);
}

/** `path` is where the text is or will be. A relative data folder lies beside it. */
export function parseConfigFile(text: string, path: string): ConfigFile {
  const parsed = parseToml(text, path);
  try {
    const file = validate(ConfigFile, parsed, "the file");
    checkProfile(file);
    return { ...file, data: file.data && resolve(dirname(path), file.data) };
  } catch (error) {
    throw withContext(path, error);
  }
}

/** What the command line says. It wins over the file. */
export interface Overrides {
  data?: string;
  host?: string;
  port?: number;
  waitForPorts?: boolean;
  logLevel?: LogLevel;
  unverifiedWrites?: boolean;
  demoLogins?: GatewaySettings["demoLogins"];
  /** The address of each port, by its driver's bus name. */
  ports: Partial<Record<string, string>>;
}

function sectionOf(file: ConfigFile, driver: Driver): DriverSection {
  return (file as Record<string, DriverSection | undefined>)[busNameOf(driver)] ?? {};
}

function portSettingsOf(file: ConfigFile, driver: Driver): Settings {
  const entries = Object.entries(sectionOf(file, driver));
  return Object.fromEntries(entries.filter(([key]) => key in driver.portSchema.properties)) as Settings;
}

function portsOf(file: ConfigFile, overrides: Overrides): Port[] {
  const ports: Port[] = [];
  for (const driver of DRIVERS) {
    const id = busNameOf(driver);
    const address = overrides.ports[id] ?? sectionOf(file, driver).port;
    if (address === undefined) continue;
    const isShared = ports.some((port) => port.address === address);
    requireValid(!isShared, `${address} is given to two buses; each needs a port of its own`);
    ports.push({ id, driver: driver.id, address, settings: portSettingsOf(file, driver), origin: "config" });
  }
  return ports;
}

export function resolveConfig(file: ConfigFile, overrides: Overrides): GatewayConfig {
  return {
    data: overrides.data ?? file.data ?? "g13-data",
    host: overrides.host ?? file.host ?? "127.0.0.1",
    port: overrides.port ?? file.port ?? 8443,
    waitForPorts: overrides.waitForPorts ?? file.wait_for_ports ?? false,
    logLevel: overrides.logLevel ?? file.log_level ?? "info",
    settings: {
      maxAgeMs: file.readings?.max_age ?? 1000,
      statusIntervalMs: 1000 * (file.readings?.status_interval ?? 60),
      unverifiedWrites: overrides.unverifiedWrites ?? file.unverified_writes ?? false,
      demoLogins: overrides.demoLogins,
      ports: portsOf(file, overrides),
      sections: Object.fromEntries(DRIVERS.map((driver) => [driver.id, portSettingsOf(file, driver)])),
      polling: { electricity: file.polling?.electricity ?? 60, otherMedia: file.polling?.other_media ?? 900 },
      history: {
        keepDays: file.history?.days ?? 1096,
        budgetBytes: 2 ** 20 * (file.history?.budget ?? 500),
        keepGaugeDays: file.history?.gauge_days ?? 62,
        noticeDays: file.history?.notice_days ?? 31,
        queueBudgetBytes: 2 ** 20 * (file.history?.queue_budget ?? 100),
        batchMs: 1000 * (file.history?.batch ?? 60),
      },
      obis: Object.assign({}, ...DRIVERS.map((driver) => sectionOf(file, driver).obis)),
    },
    board: file,
  };
}
