import { constants, Database } from "bun:sqlite";
import { closeSync, openSync } from "node:fs";
import { G13Error, messageOf, systemCode, systemReason } from "../core/errors";
import { MIGRATIONS } from "./migrations";

export const DAMAGE_ADVICE =
  'start again with "g13 factory-reset --keep-history", and then restore a backup without its history';

/** SQLite's result codes for a damaged file. Its extended codes begin with them. */
const DAMAGE_CODES = ["SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR"];

// The history has some sixty statements. Bun keeps twenty by default, and would prepare the others at each use.
Database.MAX_QUERY_CACHE_SIZE = 100;

export function migrate(database: Database, migrations: readonly string[]): void {
  const format = database.query<{ user_version: number }, []>("PRAGMA user_version").get()?.user_version ?? 0;
  if (format > migrations.length) {
    throw new Error(`it has format ${format}, from a newer g13; this one reads up to ${migrations.length}`);
  }
  database.transaction(() => {
    for (const migration of migrations.slice(format)) database.run(migration);
    if (format < migrations.length) database.run(`PRAGMA user_version = ${migrations.length}`);
  })();
}

/** What SQLite finds wrong with a database, or undefined if it is sound. The quick check leaves out the indexes. */
export function damageIn(database: Database, check: "quick_check" | "integrity_check"): string | undefined {
  try {
    const [first] = database.query(`PRAGMA ${check}(1)`).values().flat();
    return first === "ok" ? undefined : String(first).split("\n").at(-1);
  } catch (error) {
    return messageOf(error);
  }
}

/**
 * Opens and migrates a database, in which a write that has returned survives a power cut. `advice` ends the error
 * message if the file is damaged.
 */
export function openDatabase(path: string, migrations = MIGRATIONS, advice = DAMAGE_ADVICE): Database {
  let database: Database | undefined;
  try {
    // The database holds password hashes and meter passwords. SQLite gives its side files the same mode.
    if (path !== ":memory:") closeSync(openSync(path, "a", 0o600));
    database = new Database(path, { strict: true });
    database.run("PRAGMA busy_timeout = 2000; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
    database.run("PRAGMA foreign_keys = ON; PRAGMA journal_size_limit = 4194304");
    // Keep the WAL's index file: on a full disk it could not be created again, and nothing could be read.
    if (path !== ":memory:") database.fileControl(constants.SQLITE_FCNTL_PERSIST_WAL, 1);
    migrate(database, migrations);
    return database;
  } catch (error) {
    database?.close();
    const isDamaged = DAMAGE_CODES.some((code) => systemCode(error)?.startsWith(code));
    const reason = isDamaged ? `${systemReason(error)}; ${advice}` : systemReason(error);
    throw new G13Error("storage", `cannot open the database ${path}: ${reason}`);
  }
}
