import { readFileSync } from "node:fs";
import { networkInterfaces } from "node:os";

function externalAddresses() {
  return Object.values(networkInterfaces())
    .flat()
    .filter((entry) => entry !== undefined)
    .filter(({ internal }) => !internal);
}

/** The MAC address of the first interface that has an IP address and is not loopback. */
export function firstMacAddress(): string | undefined {
  return externalAddresses()[0]?.mac;
}

export function ipv4Addresses(): string[] {
  return externalAddresses()
    .filter(({ family }) => family === "IPv4")
    .map(({ address }) => address);
}

export function macAddressOf(name: string): string {
  return readFileSync(`/sys/class/net/${name}/address`, "utf8").trim();
}
