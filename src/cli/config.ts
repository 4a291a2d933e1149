import { dirname, resolve } from "node:path";
import { type Static, type TProperties, Type } from "@sinclair/typebox";
import { parse, TomlError } from "smol-toml";
import { EQBUS_BAUD_RATES, EQBUS_DEFAULTS, type EqBusSettings } from "../bus/eqbus/settings";
import { MBUS_DEFAULTS, type MbusSettings } from "../bus/mbus/master";
import { about, G13Error } from "../core/errors";
import { oneOf, validate, whole } from "../core/schema";
import type { GatewaySettings } from "../gateway/gateway";
import { QUANTITIES } from "../meter/catalogue/quantities";
import type { ObisTable } from "../meter/catalogue/vendor-codes";
import { accessOf } from "../meter/dlms/bus";
import { EQBUS_OPTIONS, MBUS_BAUD_RATE, mergeOptions, RESPONSE_TIMEOUT } from "../meter/options";
import { OBIS_PATTERN } from "../protocol/dlms/obis";
import { readTextFile } from "./input";

export interface GatewayConfig {
  data: string;
  host: string;
  port: number;
  waitForPorts: boolean;
  settings: GatewaySettings;
  eqbus?: { port: string; settings: EqBusSettings; obis: ObisTable };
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

const MbusSection = section({ port: Name, baudrate: MBUS_BAUD_RATE, response_timeout: RESPONSE_TIMEOUT });

const ConfigFile = section({
  data: Name,
  host: Name,
  port: ListenPort,
  wait_for_ports: Type.Boolean(),
  readings: section({ max_age: whole(0, 3_600_000), status_interval: whole(0, 86_400) }),
  eqbus: section({
    port: Name,
    baudrate: oneOf(EQBUS_BAUD_RATES),
    interoctettimeout: whole(20, 6000),
    max_info_length: whole(32, 2030),
    ...EQBUS_OPTIONS,
    obis: section(Object.fromEntries(QUANTITIES.map(({ id }) => [id, ObisCode]))),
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
  ports: Partial<Record<"eqbus" | "mbus-wired" | "mbus-ir", string>>;
}

function eqBusConfig(file: ConfigFile["eqbus"] = {}, port = file.port): GatewayConfig["eqbus"] {
  const settings = {
    ...EQBUS_DEFAULTS,
    ...accessOf(mergeOptions({}, { ...file, baudrate: null })),
    baudRate: file.baudrate ?? EQBUS_DEFAULTS.baudRate,
    interOctetTimeoutMs: file.interoctettimeout ?? EQBUS_DEFAULTS.interOctetTimeoutMs,
    maxInfoLength: file.max_info_length ?? EQBUS_DEFAULTS.maxInfoLength,
  };
  return port === undefined ? undefined : { port, settings, obis: file.obis ?? {} };
}

function mbusConfig(file: ConfigFile["mbus-wired"] = {}, port = file.port): GatewayConfig["mbus-wired"] {
  const settings = {
    baudRate: file.baudrate ?? MBUS_DEFAULTS.baudRate,
    responseTimeoutMs: file.response_timeout ?? MBUS_DEFAULTS.responseTimeoutMs,
  };
  return port === undefined ? undefined : { port, settings };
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
