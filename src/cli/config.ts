import { dirname, resolve } from "node:path";
import { type Static, type TProperties, Type } from "@sinclair/typebox";
import { parse, TomlError } from "smol-toml";
import { EQBUS_DEFAULTS, type EqBusSettings } from "../bus/eqbus/settings";
import { MBUS_DEFAULTS, type MbusSettings } from "../bus/mbus/settings";
import { about, G13Error } from "../core/errors";
import { validate, whole } from "../core/schema";
import type { GatewaySettings } from "../gateway/gateway";
import { DEFAULT_TUNINGS, EqBusTuning, MbusTuning, type Tunings } from "../meter/bus-settings";
import { OBJECTS } from "../meter/catalogue/objects";
import { QUANTITIES } from "../meter/catalogue/quantities";
import { accessOf } from "../meter/dlms/bus";
import { EQBUS_OPTIONS, MBUS_BAUD_RATE, mergeOptions } from "../meter/options";
import { OBIS_PATTERN } from "../protocol/dlms/obis";
import { readTextFile } from "./input";

export interface GatewayConfig {
  data: string;
  host: string;
  port: number;
  waitForPorts: boolean;
  settings: GatewaySettings;
  eqbus?: { port: string; settings: EqBusSettings };
  "mbus-wired"?: { port: string; settings: MbusSettings };
  "mbus-ir"?: { port: string; settings: MbusSettings };
}

/** An unknown key is an error here, since it is nearly always a misspelt one. */
function section<Properties extends TProperties>(properties: Properties) {
  return Type.Partial(Type.Object(properties), { additionalProperties: false, expected: "a [section]" });
}

const Name = Type.String({ minLength: 1, trim: true, expected: "text in quotes" });
const ObisCode = Type.String({ pattern: OBIS_PATTERN, trim: true, expected: 'an OBIS code such as "1.0.1.8.0.255"' });
export const ListenPort = whole(0, 65535);

const MbusSection = section({ port: Name, baudrate: MBUS_BAUD_RATE, ...MbusTuning.properties });

const ConfigFile = section({
  data: Name,
  host: Name,
  port: ListenPort,
  wait_for_ports: Type.Boolean(),
  unverified_writes: Type.Boolean(),
  readings: section({ max_age: whole(0, 3_600_000), status_interval: whole(0, 86_400) }),
  eqbus: section({
    port: Name,
    ...EqBusTuning.properties,
    max_info_length: whole(32, 2030),
    ...EQBUS_OPTIONS,
    obis: section(
      Object.fromEntries([...QUANTITIES.map(({ id }) => id), ...Object.keys(OBJECTS)].map((name) => [name, ObisCode])),
    ),
  }),
  "mbus-wired": MbusSection,
  "mbus-ir": MbusSection,
});

export type ConfigFile = Static<typeof ConfigFile>;

export async function readConfigFile(path: string): Promise<ConfigFile> {
  const text = await readTextFile(path);
  try {
    const file = validate(ConfigFile, parse(text.replace(/\r\n?/g, "\n")), "the file");
    return { ...file, data: file.data && resolve(dirname(path), file.data) };
  } catch (error) {
    if (!(error instanceof TomlError)) throw about(path, error);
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
  unverifiedWrites?: boolean;
  ports: Partial<Record<"eqbus" | "mbus-wired" | "mbus-ir", string>>;
}

function eqBusConfig(file: ConfigFile["eqbus"] = {}, port = file.port): GatewayConfig["eqbus"] {
  const settings = {
    ...EQBUS_DEFAULTS,
    ...accessOf(mergeOptions({}, { ...file, baudrate: null })),
    baudRate: file.baudrate ?? EQBUS_DEFAULTS.baudRate,
    maxInfoLength: file.max_info_length ?? EQBUS_DEFAULTS.maxInfoLength,
  };
  return port === undefined ? undefined : { port, settings };
}

function mbusConfig(file: ConfigFile["mbus-wired"] = {}, port = file.port): GatewayConfig["mbus-wired"] {
  const settings = { ...MBUS_DEFAULTS, baudRate: file.baudrate ?? MBUS_DEFAULTS.baudRate };
  return port === undefined ? undefined : { port, settings };
}

function tunings(file: ConfigFile): Tunings {
  const tuning = <Bus extends keyof Tunings>(bus: Bus) => {
    const given = Object.entries(file[bus] ?? {}).filter(([key]) => key in DEFAULT_TUNINGS[bus]);
    return { ...DEFAULT_TUNINGS[bus], ...Object.fromEntries(given) } as Tunings[Bus];
  };
  return { eqbus: tuning("eqbus"), "mbus-wired": tuning("mbus-wired"), "mbus-ir": tuning("mbus-ir") };
}

export function resolveConfig(file: ConfigFile, overrides: Overrides): GatewayConfig {
  const config = {
    data: overrides.data ?? file.data ?? "g13-data",
    host: overrides.host ?? file.host ?? "127.0.0.1",
    port: overrides.port ?? file.port ?? 8443,
    waitForPorts: overrides.waitForPorts ?? file.wait_for_ports ?? false,
    settings: {
      maxAgeMs: file.readings?.max_age ?? 1000,
      statusIntervalMs: 1000 * (file.readings?.status_interval ?? 60),
      unverifiedWrites: overrides.unverifiedWrites ?? file.unverified_writes ?? false,
      tunings: tunings(file),
      obis: file.eqbus?.obis ?? {},
    },
    eqbus: eqBusConfig(file.eqbus, overrides.ports.eqbus),
    "mbus-wired": mbusConfig(file["mbus-wired"], overrides.ports["mbus-wired"]),
    "mbus-ir": mbusConfig(file["mbus-ir"], overrides.ports["mbus-ir"]),
  };
  const ports = [config.eqbus, config["mbus-wired"], config["mbus-ir"]].flatMap((bus) => bus?.port ?? []);
  const shared = ports.find((port, index) => ports.indexOf(port) !== index);
  if (shared) throw new G13Error("invalid", `${shared} is given to two buses; each needs a port of its own`);
  return config;
}
