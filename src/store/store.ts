import type { Database } from "bun:sqlite";
import { AuditTable } from "./audit";
import { EventsTable } from "./events";
import { MetersTable, ScannedTable } from "./meters";
import { SettingsTable } from "./settings";
import { UsersTable } from "./users";

export class Store {
  readonly settings: SettingsTable;
  readonly users: UsersTable;
  readonly meters: MetersTable;
  readonly scanned: ScannedTable;
  readonly events: EventsTable;
  readonly audit: AuditTable;

  constructor(private readonly database: Database) {
    this.settings = new SettingsTable(database);
    this.users = new UsersTable(database);
    this.meters = new MetersTable(database);
    this.scanned = new ScannedTable(database);
    this.audit = new AuditTable(database);
    this.events = new EventsTable(database);
  }

  /** All of `writes` or none. */
  atomically<Result>(writes: () => Result): Result {
    return this.database.transaction(writes)();
  }

  close(): void {
    this.database.close();
  }
}
