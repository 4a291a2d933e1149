import { randomBytes, randomInt } from "node:crypto";
import type { NetworkSettings } from "./radio";

export const DEFAULT_CHANNEL = 15;

/** What names and protects a network. It is made once: with another, every meter would have to join again. */
export type NetworkSecrets = Omit<NetworkSettings, "channel">;

export function newNetworkSecrets(): NetworkSecrets {
  return { panId: randomInt(1, 0xffff), extendedPanId: [...randomBytes(8)], key: [...randomBytes(16)] };
}
