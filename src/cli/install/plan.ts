// What an installation will do, worked out before anything is written.
import generic from "../../../build/boards/generic.toml" with { type: "text" };
import raspberryPi from "../../../build/boards/raspberry-pi.toml" with { type: "text" };
import virtual from "../../../build/boards/virtual.toml" with { type: "text" };
import { controlAsRoot, needsRoot } from "../../../hw/host-control";
import { BUILD_PUBLIC_KEY } from "../../core/version";
import { type GatewayConfig, parseConfigFile, resolveConfig } from "../config";
import { readTextFile } from "../input";
import { INSTALLED, IS_PACKAGED } from "../installed";
import { requireUsableDataFolder } from "./data-folder";
import { NETWORK_MANAGER_FOLDER, NETWORK_MANAGER_RULE } from "./profile-files";
import type { Target } from "./target";

export const PROFILES: Record<string, string> = { generic, "raspberry-pi": raspberryPi, virtual };

export interface Plan {
  /** Absent if the installed profile stays. */
  newProfile?: string;
  config: GatewayConfig;
  /** Why the service cannot run as a user of its own, if it cannot. */
  rootReason?: string;
  hasNetworkManager: boolean;
  /** True if an earlier profile took an interface over, and this one does not. */
  givesInterfaceBack: boolean;
  /** What the gateway will do to the machine, a sentence or two for each thing. */
  changes: string[];
}

/** The key that signed this build will sign its updates. A package gets those from the package manager. */
function templateOf(board: string): string {
  const text = PROFILES[board] ?? generic;
  if (!BUILD_PUBLIC_KEY || IS_PACKAGED) return text;
  return text.replace('# public_key = ""', `public_key = "${BUILD_PUBLIC_KEY}"`);
}

/** systemd gives the usual data folder to the service's user, but no other. */
function rootReasonOf({ board, data }: GatewayConfig, target: Target): string | undefined {
  if (needsRoot(board)) return "the profile controls parts of the machine";
  const isRootsFolder = data !== INSTALLED.data && target.uidOf(data) === 0;
  return isRootsFolder ? `${data} belongs to root` : undefined;
}

/** An installed profile stays, unless it is the generic one untouched and `board` names another, or `replaces`. */
export async function planInstallation(target: Target, board: string | undefined, replaces: boolean): Promise<Plan> {
  const installed = target.read(INSTALLED.profile);
  const isUntouched = installed === templateOf("generic") && board !== undefined;
  const newProfile = installed === undefined || isUntouched || replaces ? templateOf(board ?? "generic") : undefined;
  const text = newProfile ?? (await readTextFile(target.pathOf(INSTALLED.profile)));
  const file = parseConfigFile(text, INSTALLED.profile);
  const config = resolveConfig(file, { data: file.data ?? INSTALLED.data, ports: {} });
  requireUsableDataFolder(config.data, target);
  const { network = {} } = config.board;
  const hasNetworkManager = target.has(NETWORK_MANAGER_FOLDER);
  const further = [
    network.interface && hasNetworkManager && `NetworkManager is told to leave ${network.interface} alone.`,
    network.mdns && "It answers for a name of its own by mDNS.",
  ];
  const changes = [...controlAsRoot(config.board), ...further.filter((text): text is string => Boolean(text))];
  const hadInterface = target.has(NETWORK_MANAGER_RULE) || /^\s*interface\s*=/m.test(installed ?? "");
  const givesInterfaceBack = hadInterface && !network.interface;
  const rootReason = rootReasonOf(config, target);
  return { newProfile, config, rootReason, hasNetworkManager, givesInterfaceBack, changes };
}
