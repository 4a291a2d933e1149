import { randomBytes, randomInt } from "node:crypto";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { G13Error, systemReason } from "../../core/errors";
import { writeFileDurably } from "../../store/durable";
import type { NetworkSettings } from "./radio";

export const DEFAULT_RADIO_CHANNEL = 15;

/** What names and protects a network. It is made once: with other secrets, every meter would have to join again. */
type NetworkSecrets = Pick<NetworkSettings, "panId" | "extendedPanId" | "key">;

function newSecrets(): NetworkSecrets {
  return { panId: randomInt(1, 0xffff), extendedPanId: [...randomBytes(8)], key: [...randomBytes(16)] };
}

/** Reads a network's secrets. The first time it makes them, and the folder, which only the owner may enter. */
export function loadNetwork(folder: string, radioChannel: number): NetworkSettings {
  const path = join(folder, "network.json");
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    if (!existsSync(path)) writeFileDurably(path, JSON.stringify(newSecrets()), 0o600);
    const secrets: NetworkSecrets = JSON.parse(readFileSync(path, "utf8"));
    return { ...secrets, radioChannel, folder };
  } catch (error) {
    throw new G13Error("storage", `cannot use ${path}: ${systemReason(error)}`);
  }
}
