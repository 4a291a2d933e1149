import { Database } from "bun:sqlite";
import { closeSync, fsyncSync, mkdirSync, openSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { G13Error, systemCode, systemReason } from "../core/errors";

export interface DataFolder {
  database: string;
  tlsKey: string;
  tlsCertificate: string;
  image: string;
  release(): void;
}

/** Creates the folder and keeps other gateways out of it. The lock is the kernel's, so a crash leaves none behind. */
export function claimDataFolder(path: string): DataFolder {
  let lock: Database | undefined;
  try {
    mkdirSync(path, { recursive: true, mode: 0o700 });
    lock = new Database(join(path, "lock"));
    lock.run("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE");
  } catch (error) {
    lock?.close();
    const reason = systemCode(error) === "SQLITE_BUSY" ? "another g13 is using it" : systemReason(error);
    throw new G13Error("storage", `cannot use the data folder ${path}: ${reason}`);
  }
  return {
    database: join(path, "g13.sqlite"),
    tlsKey: join(path, "tls-key.pem"),
    tlsCertificate: join(path, "tls-certificate.pem"),
    image: join(path, "firmware.img"),
    release: () => lock.close(),
  };
}

function sync(path: string): void {
  const fd = openSync(path, "r");
  try {
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

/** After a power cut the file is whole: either the old one or the new. */
export function writeFileDurably(path: string, content: string, mode: number): void {
  const draft = `${path}.new`;
  writeFileSync(draft, content, { mode });
  sync(draft);
  renameSync(draft, path);
  sync(dirname(path));
}
