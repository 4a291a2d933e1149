import { Database } from "bun:sqlite";
import { existsSync, mkdirSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { G13Error, systemCode, systemReason } from "../core/errors";
import { removeDurably, replaceDurably, writeFileDurably } from "./durable";

/** All that a factory reset erases. It goes by this list, since the folder may be one that holds other files too. */
const FILES = {
  database: "g13.sqlite",
  databaseBeforeUpdate: "g13-before-update.sqlite",
  history: "g13-history.sqlite",
  scratch: "g13-scratch",
  tlsKey: "tls-key.pem",
  tlsCertificate: "tls-certificate.pem",
  ownTls: "tls-own.pem",
  image: "firmware.img",
  zigbee: "g13-zigbee",
  ledsDimmed: "leds-dimmed",
};
const SIDE_FILES = ["-wal", "-shm", "-journal", ".new"];
const RESET_MARK = "factory-reset-pending";
/** A checked backup, before and after the data that it replaces has been erased. */
const [RESTORE_ORDERED, RESTORE_BEGUN] = ["g13-restore-ordered", "g13-restore-begun"];

export type DataFiles = Record<keyof typeof FILES, string>;

export function dataFiles(folder: string): DataFiles {
  return Object.fromEntries(Object.entries(FILES).map(([key, name]) => [key, join(folder, name)])) as DataFiles;
}

export function sideFiles(path: string): string[] {
  return SIDE_FILES.map((suffix) => path + suffix);
}

/** From here on the reset is certain: whoever claims the folder next carries it out. */
export function orderFactoryReset(folder: string): void {
  writeFileDurably(join(folder, RESET_MARK), "", 0o600);
}

/** The same for a restore. `unpacked` is a folder within this one. */
export function orderRestore(folder: string, unpacked: string): void {
  removeDurably(join(folder, RESTORE_ORDERED));
  replaceDurably(unpacked, join(folder, RESTORE_ORDERED));
}

function erase(folder: string): void {
  removeDurably(...Object.values(dataFiles(folder)).flatMap((path) => [path, ...sideFiles(path)]));
}

/** Each step can be done again after a power cut. */
function finishOrders(folder: string): void {
  const [reset, ordered, begun] = [RESET_MARK, RESTORE_ORDERED, RESTORE_BEGUN].map((name) => join(folder, name)) as [
    string,
    string,
    string,
  ];
  if (existsSync(reset) || existsSync(ordered)) erase(folder);
  if (existsSync(reset)) removeDurably(ordered, begun);
  removeDurably(reset);
  if (existsSync(ordered)) replaceDurably(ordered, begun);
  for (const name of existsSync(begun) ? readdirSync(begun) : []) replaceDurably(join(begun, name), join(folder, name));
  removeDurably(begun);
}

/** The lock is the kernel's, so a crash leaves none behind. */
function lock(folder: string): Database {
  const database = new Database(join(folder, "lock"));
  try {
    database.run("PRAGMA journal_mode = OFF");
    // An empty file could not be locked on a full disk.
    if (statSync(database.filename).size === 0) database.run("PRAGMA user_version = 1");
    database.run("BEGIN EXCLUSIVE");
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

export function isInUse(folder: string): boolean {
  try {
    if (existsSync(join(folder, "lock"))) lock(folder).close();
    return false;
  } catch (error) {
    return systemCode(error) === "SQLITE_BUSY";
  }
}

/** Creates the folder, keeps other gateways out of it, and finishes a factory reset or restore that was ordered. */
export function claimDataFolder(folder: string): DataFiles & Disposable {
  let held: Database | undefined;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    held = lock(folder);
    finishOrders(folder);
  } catch (error) {
    held?.close();
    const reason = systemCode(error) === "SQLITE_BUSY" ? "another g13 is using it" : systemReason(error);
    throw new G13Error("storage", `cannot use the data folder ${folder}: ${reason}`);
  }
  return { ...dataFiles(folder), [Symbol.dispose]: () => held.close() };
}

/** A yes or no that is kept as a file's presence, so that it works without the database. */
export function flagFile(path: string) {
  return {
    isOn: () => existsSync(path),
    set: (isOn: boolean) => (isOn ? writeFileDurably(path, "", 0o600) : removeDurably(path)),
  };
}
