import { dirname, resolve } from "node:path";
import { type Static, Type } from "@sinclair/typebox";
import { parse, TomlError } from "smol-toml";
import { BoardProfile, checkProfile, RS485_KEYS, type Rs485Wiring } from "../../hw/profile";
import { G13Error, withContext } from "../core/errors";
import { LOG_LEVELS, type LogLevel } from "../core/log";
import { integerRange, keyed, oneOf, QuotedText, SECTION, section, validate } from "../core/schema";
import { OBJECTS } from "../devices/abb/cosem-objects";
import { accessOf } from "../drivers/dlms/bus";
import { EQBUS_DEFAULTS, type EqBusSettings } from "../drivers/dlms/settings";
import { MBUS_DEFAULTS, type MbusSettings } from "../drivers/mbus/settings";
import { MODBUS_DEFAULTS, type ModbusSettings } from "../drivers/modbus/master";
import { DEFAULT_CHANNEL } from "../drivers/zigbee/network-settings";
import type { GatewaySettings } from "../gateway";
import { DEFAULT_TUNINGS, EqBusTuning, MbusTuning, type Tunings } from "../model/bus-settings";
import { BUSES, type BusName } from "../model/buses";
import { QUANTITIES } from "../model/catalogue/quantities";
import { EQBUS_OPTIONS, MBUS_BAUD_RATE, MODBUS_OPTIONS, mergeOptions, POLL_INTERVAL } from "../model/options";
import { OBIS_PATTERN } from "../protocol/dlms/obis";
import { readTextFile } from "./input";

export interface BusPort {
  port: string;
  wiring: Rs485Wiring;
}

export interface GatewayConfig {
  data: string;
  host: string;
  port: number;
  waitForPorts: boolean;
  logLevel: LogLevel;
  settings: GatewaySettings;
  board: BoardProfile;
  eqbus?: BusPort & { settings: EqBusSettings };
  "mbus-wired"?: BusPort & { settings: MbusSettings };
  "mbus-ir"?: BusPort & { settings: MbusSettings };
  modbus?: BusPort & { settings: ModbusSettings };
  zigbee?: BusPort & { channel: number };
}

const ObisCode = Type.String({ pattern: OBIS_PATTERN, trim: true, expected: 'an OBIS code such as "1.0.1.8.0.255"' });
export const ListenPort = integerRange(0, 65535);

const MbusSection = section({ port: QuotedText, baudrate: MBUS_BAUD_RATE, ...MbusTuning.properties });

const ConfigFile = section({
  data: QuotedText,
  host: QuotedText,
  port: ListenPort,
  wait_for_ports: Type.Boolean(),
  log_level: oneOf(LOG_LEVELS),
  unverified_writes: Type.Boolean(),
  readings: section({ max_age: integerRange(0, 3_600_000), status_interval: integerRange(0, 86_400) }),
  polling: section({ electricity: POLL_INTERVAL, other_media: POLL_INTERVAL }),
  history: section({
    days: integerRange(1, 36_500),
    budget: integerRange(1, 1_000_000),
    batch: integerRange(0, 86_400),
  }),
  eqbus: section({
    port: QuotedText,
    ...EqBusTuning.properties,
    max_info_length: integerRange(32, 2030),
    ...EQBUS_OPTIONS,
    ...RS485_KEYS,
    obis: keyed([...QUANTITIES.map(({ id }) => id), ...Object.keys(OBJECTS)], ObisCode, SECTION),
  }),
  "mbus-wired": MbusSection,
  "mbus-ir": MbusSection,
  modbus: section({ port: QuotedText, ...MODBUS_OPTIONS, ...RS485_KEYS }),
  zigbee: section({ port: QuotedText, channel: integerRange(11, 26) }),
  ...BoardProfile.properties,
});

export type ConfigFile = Static<typeof ConfigFile>;

export async function readConfigFile(path: string): Promise<ConfigFile> {
  const text = await readTextFile(path);
  try {
    const file = validate(ConfigFile, parse(text.replace(/\r\n?/g, "\n")), "the file");
    checkProfile(file);
    return { ...file, data: file.data && resolve(dirname(path), file.data) };
  } catch (error) {
    if (!(error instanceof TomlError)) throw withContext(path, error);
    const [reason] = error.message.replace("Invalid TOML document: ", "").split("\n");
    throw new G13Error("invalid", `${path}, line ${error.line}: not valid TOML (${reason})`);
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
  ports: Partial<Record<BusName, string>>;
}

function eqBusConfig(file: ConfigFile["eqbus"] = {}, port = file.port): GatewayConfig["eqbus"] {
  const settings = {
    ...EQBUS_DEFAULTS,
    ...accessOf(mergeOptions({}, { ...file, baudrate: null })),
    baudRate: file.baudrate ?? EQBUS_DEFAULTS.baudRate,
    maxInfoLength: file.max_info_length ?? EQBUS_DEFAULTS.maxInfoLength,
  };
  return port === undefined ? undefined : { port, settings, wiring: file };
}

function mbusConfig(file: ConfigFile["mbus-wired"] = {}, port = file.port): GatewayConfig["mbus-wired"] {
  const settings = { ...MBUS_DEFAULTS, baudRate: file.baudrate ?? MBUS_DEFAULTS.baudRate };
  return port === undefined ? undefined : { port, settings, wiring: {} };
}

function modbusConfig(file: ConfigFile["modbus"] = {}, port = file.port): GatewayConfig["modbus"] {
  const { baudRate, parity, responseTimeoutMs } = MODBUS_DEFAULTS;
  const settings = {
    baudRate: file.baudrate ?? baudRate,
    parity: file.parity ?? parity,
    responseTimeoutMs: file.response_timeout ?? responseTimeoutMs,
  };
  return port === undefined ? undefined : { port, settings, wiring: file };
}

function zigbeeConfig(file: ConfigFile["zigbee"] = {}, port = file.port): GatewayConfig["zigbee"] {
  return port === undefined ? undefined : { port, channel: file.channel ?? DEFAULT_CHANNEL, wiring: {} };
}

function tunings(file: ConfigFile): Tunings {
  const tuning = <Bus extends keyof Tunings>(bus: Bus) => {
    const given = Object.entries(file[bus] ?? {}).filter(([key]) => key in DEFAULT_TUNINGS[bus]);
    return { ...DEFAULT_TUNINGS[bus], ...Object.fromEntries(given) } as Tunings[Bus];
  };
  return { eqbus: tuning("eqbus"), "mbus-wired": tuning("mbus-wired"), "mbus-ir": tuning("mbus-ir") };
}

export function busesOf(config: GatewayConfig): (BusPort & { name: string })[] {
  return BUSES.flatMap((name) => (config[name] ? { ...config[name], name } : []));
}

export function resolveConfig(file: ConfigFile, overrides: Overrides): GatewayConfig {
  const config = {
    data: overrides.data ?? file.data ?? "g13-data",
    host: overrides.host ?? file.host ?? "127.0.0.1",
    port: overrides.port ?? file.port ?? 8443,
    waitForPorts: overrides.waitForPorts ?? file.wait_for_ports ?? false,
    logLevel: overrides.logLevel ?? file.log_level ?? "info",
    settings: {
      maxAgeMs: file.readings?.max_age ?? 1000,
      statusIntervalMs: 1000 * (file.readings?.status_interval ?? 60),
      unverifiedWrites: overrides.unverifiedWrites ?? file.unverified_writes ?? false,
      tunings: tunings(file),
      polling: { electricity: file.polling?.electricity ?? 60, otherMedia: file.polling?.other_media ?? 900 },
      history: {
        keepDays: file.history?.days ?? 1096,
        budgetBytes: 2 ** 20 * (file.history?.budget ?? 500),
        batchMs: 1000 * (file.history?.batch ?? 900),
      },
      obis: file.eqbus?.obis ?? {},
    },
    board: file,
    eqbus: eqBusConfig(file.eqbus, overrides.ports.eqbus),
    "mbus-wired": mbusConfig(file["mbus-wired"], overrides.ports["mbus-wired"]),
    "mbus-ir": mbusConfig(file["mbus-ir"], overrides.ports["mbus-ir"]),
    modbus: modbusConfig(file.modbus, overrides.ports.modbus),
    zigbee: zigbeeConfig(file.zigbee, overrides.ports.zigbee),
  };
  const ports = busesOf(config).map(({ port }) => port);
  const shared = ports.find((port, index) => ports.indexOf(port) !== index);
  if (shared) throw new G13Error("invalid", `${shared} is given to two buses; each needs a port of its own`);
  return config;
}
