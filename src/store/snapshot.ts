import { Database } from "bun:sqlite";
import { rmSync, writeFileSync } from "node:fs";
import { sideFiles } from "./data-folder";
import { removeDurably, replaceDurably } from "./durable";

/** The copy is whole or absent. */
export function takeSnapshot(database: string, copy: string): void {
  const draft = `${copy}.new`;
  try {
    // Made here for its mode. SQLite fills an empty file.
    writeFileSync(draft, "", { mode: 0o600 });
    using source = new Database(database);
    source.run("VACUUM INTO ?", [draft]);
    replaceDurably(draft, copy);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** The log goes first, or SQLite would replay the newer database's pages into the older. */
export function restoreSnapshot(copy: string, database: string): void {
  removeDurably(...sideFiles(database));
  replaceDurably(copy, database);
}
