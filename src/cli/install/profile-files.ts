// The system's files that depend on the board profile. `g13 install` writes them anew each time.
import asRoot from "../../../build/systemd/as-root.conf" with { type: "text" };
import { RESOLV_CONF_DRAFT_VARIABLE } from "../../../hw/profile";
import { requireValid } from "../../core/errors";
import type { GatewayConfig } from "../config";
import { INSTALLED } from "../installed";

const HEADER = `# Written by "g13 install" from ${INSTALLED.profile}. It writes this file anew each time.\n`;
const RESOLV_CONF_DRAFT = "/run/g13/resolv.conf";
export const NETWORK_MANAGER_FOLDER = "/etc/NetworkManager";
export const NETWORK_MANAGER_RULE = `${NETWORK_MANAGER_FOLDER}/conf.d/g13.conf`;

interface Machine {
  runsAsRoot: boolean;
  hasNetworkManager: boolean;
}

/** A unit file gives a meaning of their own to spaces, quotes, `%` and `$`. */
function plainPath(key: string, path: string): string {
  requireValid(
    /^\/[\w./+@-]+$/.test(path),
    `${key} must be a whole path of only letters, digits and ./+@-_ for systemd`,
  );
  return path;
}

function dropIn({ data, board }: GatewayConfig, { runsAsRoot }: Machine): string | undefined {
  const lines = [
    data !== INSTALLED.data && `ReadWritePaths=${JSON.stringify(data).replaceAll("%", "%%")}`,
    board.network?.resolv_conf &&
      `RuntimeDirectory=g13\nEnvironment=${RESOLV_CONF_DRAFT_VARIABLE}=${RESOLV_CONF_DRAFT}`,
  ].filter(Boolean);
  const parts = [
    runsAsRoot && asRoot,
    lines.length > 0 && `[Service]\n${lines.join("\n")}\n`,
    board.network?.resolv_conf && "[Unit]\nWants=g13-name-servers.path\nAfter=g13-name-servers.path\n",
  ];
  return parts.filter(Boolean).join("\n") || undefined;
}

/** It lets only a resolver's lines through, since the service could make the draft a link to any file. */
function nameServerCopier(resolvConf: string): string {
  const copy = `grep -E '^(#|(nameserver|search|domain|sortlist|options)[[:space:]])' ${RESOLV_CONF_DRAFT} >${resolvConf}`;
  return `[Unit]
Description=Copy g13's name servers to ${resolvConf}
ConditionPathExists=${RESOLV_CONF_DRAFT}

[Service]
Type=oneshot
UMask=0022
ExecStart=-/bin/sh -c "${copy}"
`;
}

/** The text of each file by its path, or undefined for one that this profile does not need. */
export function profileFiles(config: GatewayConfig, machine: Machine): Map<string, string | undefined> {
  const { interface: name, resolv_conf } = config.board.network ?? {};
  const resolvConf = resolv_conf && plainPath("network.resolv_conf", resolv_conf);
  const takesFromManager = name && machine.hasNetworkManager;
  const files = {
    "/etc/systemd/system/g13.service.d/profile.conf": dropIn(config, machine),
    "/etc/systemd/system/g13-name-servers.path": resolvConf && `[Path]\nPathChanged=${RESOLV_CONF_DRAFT}\n`,
    "/etc/systemd/system/g13-name-servers.service": resolvConf && nameServerCopier(resolvConf),
    [NETWORK_MANAGER_RULE]: takesFromManager && `[device-g13]\nmatch-device=interface-name:${name}\nmanaged=0\n`,
  };
  return new Map(Object.entries(files).map(([path, text]) => [path, text ? HEADER + text : undefined]));
}
