// The options by which a command is told which gateway on this machine to act on.

import { existsSync } from "node:fs";
import { type GatewayConfig, readConfigFile, resolveConfig } from "./config";
import { INSTALLED } from "./installed";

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
