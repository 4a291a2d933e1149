import { networkInterfaces } from "node:os";

/** Of the first interface that has an address and is not loopback. */
export function firstMacAddress(): string | undefined {
  return Object.values(networkInterfaces())
    .flat()
    .find((each) => each && !each.internal)?.mac;
}
