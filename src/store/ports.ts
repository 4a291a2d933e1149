import type { Database } from "bun:sqlite";
import type { Port } from "../model/port";

/** The ports that were added through the API. Those of the config file are not stored. */
export class PortsTable {
  constructor(private readonly database: Database) {}

  /** Every stored port, in the order they were added. */
  all(): Port[] {
    return this.database
      .query<Omit<Port<string>, "origin">, []>(
        "SELECT id, driver, address, settings_json AS settings FROM ports ORDER BY rowid",
      )
      .all()
      .map((row) => ({ ...row, settings: JSON.parse(row.settings), origin: "api" }));
  }

  save({ id, driver, address, settings }: Port): void {
    this.database
      .query("INSERT INTO ports VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET address = ?3, settings_json = ?4")
      .run(id, driver, address, JSON.stringify(settings));
  }

  remove(id: string): void {
    this.database.query("DELETE FROM ports WHERE id = ?").run(id);
  }
}
