import { readFileSync } from "node:fs";
import { networkInterfaces } from "node:os";

function outward() {
  return Object.values(networkInterfaces())
    .flat()
    .flatMap((each) => (each && !each.internal ? each : []));
}

/** Of the first interface that has an address and is not loopback. */
export function firstMacAddress(): string | undefined {
  return outward()[0]?.mac;
}

export function ipv4Addresses(): string[] {
  return outward().flatMap(({ family, address }) => (family === "IPv4" ? address : []));
}

export function macAddressOf(name: string): string {
  return readFileSync(`/sys/class/net/${name}/address`, "utf8").trim();
}
