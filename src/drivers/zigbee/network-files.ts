import { randomBytes, randomInt } from "node:crypto";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { G13Error, systemReason } from "../../core/errors";
import { writeFileDurably } from "../../store/durable";
import type { NetworkSettings } from "./radio";
import { type HeldNetwork, networkId } from "./stick";

export const DEFAULT_RADIO_CHANNEL = 15;

/** What names and protects a network. It is made once: with other secrets, every meter would have to join again. */
type NetworkSecrets = Pick<NetworkSettings, "panId" | "extendedPanId" | "key">;

function newSecrets(): NetworkSecrets {
  return { panId: randomInt(1, 0xffff), extendedPanId: [...randomBytes(8)], key: [...randomBytes(16)] };
}

function withFile<Result>(path: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw new G13Error("storage", `cannot use ${path}: ${systemReason(error)}`);
  }
}

/** Writes a file in a folder that only the owner may enter. */
function writePrivately(path: string, text: string): void {
  withFile(path, () => {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    writeFileDurably(path, text, 0o600);
  });
}

/** What a Zigbee port keeps on disk of its own network, and of those that it has replaced. */
export class NetworkFiles {
  /**
   * `lastRunFile` names the network that the port last ran. It outlives a restore and a factory reset, after which the
   * stick still holds that network.
   */
  constructor(
    private readonly folder: string,
    private readonly lastRunFile: string,
    private readonly radioChannel: number,
  ) {}

  /** The port's own network. The first call makes its secrets. */
  load(): NetworkSettings {
    const { folder, radioChannel } = this;
    const path = join(folder, "network.json");
    if (!existsSync(path)) writePrivately(path, JSON.stringify(newSecrets()));
    const secrets: NetworkSecrets = withFile(path, () => JSON.parse(readFileSync(path, "utf8")));
    return { ...secrets, radioChannel, folder };
  }

  /** True if it is the port's network, or was until a restore or a factory reset. */
  isOwn(held: HeldNetwork): boolean {
    return [networkId(this.load()), this.lastRun()].includes(networkId(held));
  }

  noteRunning(network: NetworkSettings): void {
    if (this.lastRun() !== networkId(network)) writePrivately(this.lastRunFile, networkId(network));
  }

  /** Saves another's network. Returns it with the folder in which a stack is to make its whole backup. */
  saveForeign(held: HeldNetwork): NetworkSettings {
    const { panId, extendedPanId, radioChannel, key } = held;
    if (!key)
      throw new G13Error("port", "the stick does not give its key, so its network cannot be saved; flash it anew");
    const network = { panId, extendedPanId, radioChannel, key };
    const folder = join(this.folder, `replaced-${networkId(held)}`);
    writePrivately(join(folder, "network.json"), JSON.stringify(network));
    return { ...network, folder };
  }

  private lastRun(): string | undefined {
    const path = this.lastRunFile;
    return existsSync(path) ? withFile(path, () => readFileSync(path, "utf8")) : undefined;
  }
}
