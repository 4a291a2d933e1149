import { Database } from "bun:sqlite";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { G13Error, systemCode, systemReason } from "../core/errors";
import { removeDurably, replaceDurably, writeFileDurably } from "./durable";

/** The gateway's files. A factory reset erases only these, since the data folder may hold other files too. */
const FILES = {
  database: "g13.sqlite",
  databaseBeforeUpdate: "g13-before-update.sqlite",
  history: "g13-history.sqlite",
  replacedHistories: "g13-replaced-histories",
  scratch: "g13-scratch",
  tlsKey: "tls-key.pem",
  tlsCertificate: "tls-certificate.pem",
  ownTls: "tls-own.pem",
  image: "firmware.img",
  zigbee: "g13-zigbee",
  ports: "g13-ports",
  ledsDimmed: "leds-dimmed",
};
const SIDE_FILE_SUFFIXES = ["-wal", "-shm", "-journal", ".new"];
/** A file whose presence orders a factory reset. It holds `KEEP_HISTORY` if the history is to stay. */
const RESET_MARKER = "factory-reset-pending";
const KEEP_HISTORY = "keep history";
/** The folder of a verified backup, until the data that it replaces is out of the way. */
const RESTORE_ORDERED = "g13-restore-ordered";
/** The folder of a verified backup after the old data is out of the way, while its files are moved into place. */
const RESTORE_BEGUN = "g13-restore-begun";

export type DataFiles = Record<keyof typeof FILES, string>;

export function dataFiles(folder: string): DataFiles {
  return Object.fromEntries(Object.entries(FILES).map(([key, name]) => [key, join(folder, name)])) as DataFiles;
}

/** The files that may lie beside a data file: SQLite's WAL, its index and journal, and an unfinished draft. */
export function sideFiles(path: string): string[] {
  return SIDE_FILE_SUFFIXES.map((suffix) => path + suffix);
}

/** Commits to a factory reset: whoever claims the data folder next carries it out. */
export function orderFactoryReset(folder: string, { keepsHistory = false } = {}): void {
  writeFileDurably(join(folder, RESET_MARKER), keepsHistory ? KEEP_HISTORY : "", 0o600);
}

/** Commits to a restore: whoever claims the data folder next carries it out. `unpacked` is a folder inside it. */
export function orderRestore(folder: string, unpacked: string): void {
  removeDurably(join(folder, RESTORE_ORDERED));
  replaceDurably(unpacked, join(folder, RESTORE_ORDERED));
}

function withSideFiles(paths: string[]): string[] {
  return paths.flatMap((path) => [path, ...sideFiles(path)]);
}

function eraseAllButHistories(folder: string): void {
  const { history: _present, replacedHistories: _replaced, ...others } = dataFiles(folder);
  removeDurably(...withSideFiles(Object.values(others)));
}

function finishReset(folder: string): void {
  const marker = join(folder, RESET_MARKER);
  if (!existsSync(marker)) return;
  const { history, replacedHistories } = dataFiles(folder);
  eraseAllButHistories(folder);
  if (readFileSync(marker, "utf8") !== KEEP_HISTORY) removeDurably(...withSideFiles([history, replacedHistories]));
  removeDurably(join(folder, RESTORE_ORDERED), join(folder, RESTORE_BEGUN));
  removeDurably(marker);
}

/**
 * Moves the history out of the way of `replacement`, since it may hold readings that the backup lacks. Its new folder
 * is named after the time of the replacement, so that a second attempt after a power cut finds the same one.
 */
function setHistoryAside(folder: string, replacement: string): void {
  const { history, replacedHistories } = dataFiles(folder);
  const name = statSync(replacement).mtime.toISOString().replaceAll(":", "-");
  const aside = join(replacedHistories, name);
  for (const path of withSideFiles([history]).filter(existsSync)) {
    mkdirSync(aside, { recursive: true, mode: 0o700 });
    replaceDurably(path, join(aside, basename(path)));
  }
}

function finishRestore(folder: string): void {
  const ordered = join(folder, RESTORE_ORDERED);
  const begun = join(folder, RESTORE_BEGUN);
  if (existsSync(ordered)) {
    const { history } = dataFiles(ordered);
    if (existsSync(history)) setHistoryAside(folder, history);
    eraseAllButHistories(folder);
    replaceDurably(ordered, begun);
  }
  if (!existsSync(begun)) return;
  for (const name of readdirSync(begun)) replaceDurably(join(begun, name), join(folder, name));
  removeDurably(begun);
}

/** Locks the data folder until the result is closed. The lock is the kernel's, so a crash leaves none behind. */
function lockFolder(folder: string): Database {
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

/** True if a running gateway holds the data folder. */
export function isInUse(folder: string): boolean {
  try {
    if (existsSync(join(folder, "lock"))) lockFolder(folder).close();
    return false;
  } catch (error) {
    return systemCode(error) === "SQLITE_BUSY";
  }
}

/** Creates the folder, keeps other gateways out of it, and finishes a factory reset or restore that was ordered. */
export function claimDataFolder(folder: string): DataFiles & Disposable {
  let lock: Database | undefined;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    lock = lockFolder(folder);
    // Each of their steps can be repeated after a power cut.
    finishReset(folder);
    finishRestore(folder);
  } catch (error) {
    lock?.close();
    const reason = systemCode(error) === "SQLITE_BUSY" ? "another g13 is using it" : systemReason(error);
    throw new G13Error("storage", `cannot use the data folder ${folder}: ${reason}`);
  }
  return { ...dataFiles(folder), [Symbol.dispose]: () => lock.close() };
}

/** A boolean that is stored as a file's presence, so that it works without the database. */
export function flagFile(path: string) {
  return {
    isOn: () => existsSync(path),
    set: (isOn: boolean) => (isOn ? writeFileDurably(path, "", 0o600) : removeDurably(path)),
  };
}
