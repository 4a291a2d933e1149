import { Fault } from "./finding";
import type { Machine } from "./machine";

/** The words after `keyword` on each line of a config file that begins with it. */
function wordsAfter(keyword: string, text: string): string[] {
  const lines = text.split("\n").map((line) => line.trim().split(/[\s,]+/));
  return lines.filter(([first]) => first === keyword).flatMap((words) => words.slice(1));
}

function isLeftAloneByDhcpcd(machine: Machine, name: string): boolean {
  const config = machine.read("/etc/dhcpcd.conf");
  const matches = (patterns: string[]) => patterns.some((pattern) => new Bun.Glob(pattern).match(name));
  const allowed = wordsAfter("allowinterfaces", config);
  return matches(wordsAfter("denyinterfaces", config)) || (allowed.length > 0 && !matches(allowed));
}

/**
 * NetworkManager's file is silent until the interface has had a cable, so nmcli is asked too. State 10 is unmanaged.
 */
function isUnderNetworkManager(machine: Machine, name: string, index: string): boolean {
  const command = ["nmcli", "--get-values", "GENERAL.STATE", "device", "show", name];
  const state = machine.isRunning("NetworkManager") ? machine.outputOf(...command) : undefined;
  return state ? !state.startsWith("10 ") : /^managed=true/m.test(machine.read(`/run/NetworkManager/devices/${index}`));
}

/** Finds another program that manages the interface `name`. */
export function findRivalManager(machine: Machine, name: string): Fault | undefined {
  const index = machine.read(`/sys/class/net/${name}/ifindex`).trim();
  const rival = (program: string, fix: string) => new Fault(`${program} also manages ${name}`, fix);
  if (isUnderNetworkManager(machine, name, index))
    return rival("NetworkManager", `run "g13 install", which tells it to leave ${name} alone, and reboot`);
  if (/^ADMIN_STATE=configur/m.test(machine.read(`/run/systemd/netif/links/${index}`)))
    return rival("systemd-networkd", "set Unmanaged=yes under [Link] in its .network file");
  if ((machine.isRunning("dhcpcd") || machine.isEnabled("dhcpcd.service")) && !isLeftAloneByDhcpcd(machine, name))
    return rival("dhcpcd", `add "denyinterfaces ${name}" at the top of /etc/dhcpcd.conf`);
  const interfaceFiles = ["/etc/network/interfaces", ...machine.list("/etc/network/interfaces.d")];
  const naming = interfaceFiles.find((path) => wordsAfter("iface", machine.read(path)).includes(name));
  if (naming && machine.isEnabled("networking.service")) return rival("ifupdown", `take ${name} out of ${naming}`);
  return undefined;
}
