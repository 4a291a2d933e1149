import { existsSync } from "node:fs";
import { type GatewayConfig, readConfigFile, resolveConfig } from "./config";

/** Where `g13 install` puts things. The systemd unit names them too. */
export const INSTALLED = {
  program: "/opt/g13/g13",
  link: "/usr/local/bin/g13",
  profile: "/etc/g13/board.toml",
  unit: "/etc/systemd/system/g13.service",
};

export const WHICH_GATEWAY_OPTIONS = { config: { type: "string" }, data: { type: "string" } } as const;

export const WHICH_GATEWAY_HELP = `  --config FILE  The gateway's profile (default ${INSTALLED.profile}, if it exists)
  --data DIR     Its data folder (default: the profile's, or else ./g13-data)`;

/** For the console commands, which act on the installed gateway unless told otherwise. */
export async function chosenGateway({ config, data }: { config?: string; data?: string }): Promise<GatewayConfig> {
  const path = config ?? (data === undefined && existsSync(INSTALLED.profile) ? INSTALLED.profile : undefined);
  return resolveConfig(path === undefined ? {} : await readConfigFile(path), { data, ports: {} });
}
