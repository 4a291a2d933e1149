import { existsSync } from "node:fs";
import { type GatewayConfig, readConfigFile, resolveConfig } from "./config";

/** Where `g13 install` puts things. The systemd unit names them too. */
export const INSTALLED = {
  program: "/opt/g13/g13",
  link: "/usr/local/bin/g13",
  profile: "/etc/g13/board.toml",
  unit: "/etc/systemd/system/g13.service",
  data: "/var/lib/g13",
};

/** Where the Debian package has the program. Only the package manager may replace it. */
export const PACKAGED_PROGRAM = "/usr/bin/g13";
export const IS_PACKAGED = process.execPath === PACKAGED_PROGRAM;

export const WHICH_GATEWAY_OPTIONS = { config: { type: "string" }, data: { type: "string" } } as const;

export const WHICH_GATEWAY_HELP = `  --config FILE  The gateway's profile (default ${INSTALLED.profile}, if it exists)
  --data DIR     Its data folder (default: the profile's, or else ./g13-data)`;

type Choice = { config?: string; data?: string };

export function isInstalledGateway({ config = INSTALLED.profile, data }: Choice): boolean {
  return config === INSTALLED.profile && data === undefined && existsSync(INSTALLED.profile);
}

/** The config of the gateway that a command acts on: the installed one, unless an option names another. */
export async function chosenGateway({ config, data }: Choice): Promise<GatewayConfig> {
  const path = isInstalledGateway({ config, data }) ? INSTALLED.profile : config;
  const file = path === undefined ? {} : await readConfigFile(path);
  return resolveConfig(file, { data, ports: {} });
}
