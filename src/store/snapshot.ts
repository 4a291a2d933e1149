import { Database } from "bun:sqlite";
import { rmSync, writeFileSync } from "node:fs";
import { sideFiles } from "./data-folder";
import { removeDurably, replaceDurably } from "./durable";

/**
 * Copies a database that may be in use, and leaves it to the kernel when the copy reaches the disk. Forcing a large
 * file out would hold up every commit of the gateway meanwhile.
 */
export function copyInto(database: string, copy: string): void {
  // Create the copy here, so that only the owner can read it. SQLite fills an empty file.
  writeFileSync(copy, "", { mode: 0o600 });
  using source = new Database(database);
  source.run("PRAGMA busy_timeout = 2000; PRAGMA synchronous = OFF");
  source.run("VACUUM INTO ?", [copy]);
}

/** Copies a database that may be in use. After a power cut, the copy is either complete or absent. */
export function takeSnapshot(database: string, copy: string): void {
  const draft = `${copy}.new`;
  try {
    copyInto(database, draft);
    replaceDurably(draft, copy);
  } finally {
    rmSync(draft, { force: true });
  }
}

/**
 * Replaces a database by its snapshot. The WAL is removed first, or SQLite would replay newer pages into the snapshot.
 */
export function restoreSnapshot(copy: string, database: string): void {
  removeDurably(...sideFiles(database));
  replaceDurably(copy, database);
}
