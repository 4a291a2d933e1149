// The routes of the gateway's interface. They must not take the way in from another one, such as Wi-Fi, even where both
// have the same subnet or this one has no cable.
import ipaddr from "ipaddr.js";
import { busybox } from "./busybox";

/** Above NetworkManager's 600 for Wi-Fi, and dhcpcd's 3000 and some. The lowest metric wins. */
const METRIC = "5000";
/** The routing table for what is sent from the interface's own address, which must leave by that interface. */
const OWN_TABLE = "113";
const RULE_PRIORITY = "1013";

async function linesOf(...args: string[]): Promise<string[]> {
  const output = await busybox("ip", "-4", ...args);
  return output.split("\n").filter(Boolean);
}

/** Takes away the kernel's route to the subnet, and an earlier version's default route. Both have metric 0. */
async function removeUnranked(device: string[], subnet: string): Promise<void> {
  for (const line of await linesOf("route", "show", ...device)) {
    const [target = ""] = line.split(" ");
    if ([subnet, "default"].includes(target) && !line.includes(" metric "))
      await busybox("ip", "route", "del", target, ...device);
  }
}

async function routeOwnAddress(ip: string): Promise<void> {
  const rules = (await linesOf("rule", "show")).filter((line) => line.startsWith(`${RULE_PRIORITY}:`));
  if (rules.length === 1 && rules[0]?.includes(`from ${ip} `)) return;
  for (const _ of rules) await busybox("ip", "rule", "del", "priority", RULE_PRIORITY);
  await busybox("ip", "rule", "add", "priority", RULE_PRIORITY, "from", ip, "table", OWN_TABLE);
}

/** `cidr` is the address that the interface `name` has, such as 192.0.2.7/24. */
export async function setRoutes(name: string, cidr: string, router: string | undefined): Promise<void> {
  const device = ["dev", name];
  const [ip = "", prefixLength] = cidr.split("/");
  const subnet = `${ipaddr.IPv4.networkAddressFromCIDR(cidr)}/${prefixLength}`;
  const toSubnet = ["route", "replace", subnet, ...device, "src", ip];
  await busybox("ip", ...toSubnet, "metric", METRIC);
  await removeUnranked(device, subnet);
  await busybox("ip", ...toSubnet, "table", OWN_TABLE);
  for (const place of [
    ["metric", METRIC],
    ["table", OWN_TABLE],
  ]) {
    if (router) await busybox("ip", "route", "replace", "default", "via", router, ...device, ...place);
    // It fails where there is no such route.
    else await busybox("ip", "route", "del", "default", ...device, ...place).catch(() => {});
  }
  await routeOwnAddress(ip);
}
