import { Database, type SQLQueryBindings } from "bun:sqlite";
import { G13Error, messageOf } from "../../core/errors";
import { migrate } from "../database";
import { HistoryStore } from "./history-store";
import { HISTORY_MIGRATIONS } from "./migrations";

/** The rows of each table that are copied. A whole history would fit neither in memory nor, twice, on the disk. */
const SAMPLE_ROWS = 50_000;

/** Copies a history's tables and their first rows. Returns false if it has today's format, or cannot be read. */
function copySample(path: string, copy: Database): boolean {
  try {
    using source = new Database(path, { readonly: true });
    const format = Number(source.query("PRAGMA user_version").values()[0]?.[0]);
    if (format >= HISTORY_MIGRATIONS.length) return false;
    const schema =
      "SELECT type, name, sql FROM sqlite_schema WHERE sql IS NOT NULL AND name NOT LIKE 'sqlite%' ORDER BY rowid";
    for (const { type, name, sql } of source.query<Record<"type" | "name" | "sql", string>, []>(schema).all()) {
      copy.run(sql);
      const rows = type === "table" ? source.query(`SELECT * FROM "${name}" LIMIT ${SAMPLE_ROWS}`).values() : [];
      for (const row of rows)
        copy.query(`INSERT INTO "${name}" VALUES (${row.map(() => "?")})`).run(...(row as SQLQueryBindings[]));
    }
    copy.run(`PRAGMA user_version = ${format}`);
    return true;
  } catch {
    // A history that is missing or damaged must not prevent an update.
    return false;
  }
}

/**
 * Tries the history's migration on a copy of a part of it, and throws if that fails. A version on trial does so, since
 * it may yet be rolled back and so must leave the history itself alone.
 */
export function rehearseMigration(path: string): void {
  using copy = new Database(":memory:", { strict: true });
  if (!copySample(path, copy)) return;
  try {
    migrate(copy, HISTORY_MIGRATIONS);
    for (const series of new HistoryStore(copy).series()) series.readings.upTo();
  } catch (error) {
    throw new G13Error("storage", `this version cannot migrate the history: ${messageOf(error)}`);
  }
}
