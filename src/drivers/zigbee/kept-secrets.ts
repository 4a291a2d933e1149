import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { G13Error, systemReason } from "../../core/errors";
import { writeFileDurably } from "../../store/durable";

/** Makes the folder, which only the owner may enter, and the network's secrets the first time. */
export function keptSecrets<Secrets>(folder: string, make: () => Secrets): Secrets {
  const path = join(folder, "network.json");
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    if (!existsSync(path)) writeFileDurably(path, JSON.stringify(make()), 0o600);
    return JSON.parse(readFileSync(path, "utf8"));
  } catch (error) {
    throw new G13Error("storage", `cannot use ${path}: ${systemReason(error)}`);
  }
}
