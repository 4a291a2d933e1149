import type { Database } from "bun:sqlite";
import type { Alert, Limit, Schedule } from "../model/alerts";
import type { KeptSymptom } from "../model/health";
import type { MeteringPoint, Price } from "../model/site";
import { AuditTable } from "./audit";
import { damageIn } from "./database";
import { EventsTable } from "./events";
import { JsonTable } from "./json-table";
import { MessagesTable } from "./messages";
import { MetersTable, ScannedTable } from "./meters";
import { PortsTable } from "./ports";
import { ProfilesTable } from "./profiles";
import { SettingsTable } from "./settings";
import { StatementsTable } from "./statements";
import { TenantsTable } from "./tenants";
import { UsersTable } from "./users";

export class Store {
  readonly settings: SettingsTable;
  readonly users: UsersTable;
  readonly ports: PortsTable;
  readonly profiles: ProfilesTable;
  readonly meters: MetersTable;
  readonly scanned: ScannedTable;
  readonly events: EventsTable;
  readonly audit: AuditTable;
  readonly points: JsonTable<MeteringPoint>;
  readonly tenants: TenantsTable;
  readonly prices: JsonTable<Price>;
  readonly symptoms: JsonTable<KeptSymptom>;
  readonly alerts: JsonTable<Alert>;
  readonly limits: JsonTable<Limit>;
  readonly schedules: JsonTable<Schedule>;
  readonly messages: MessagesTable;
  readonly statements: StatementsTable;

  constructor(private readonly database: Database) {
    this.settings = new SettingsTable(database);
    this.users = new UsersTable(database);
    this.ports = new PortsTable(database);
    this.profiles = new ProfilesTable(database);
    this.meters = new MetersTable(database);
    this.scanned = new ScannedTable(database);
    this.audit = new AuditTable(database);
    this.events = new EventsTable(database);
    this.points = new JsonTable(database, "points");
    this.tenants = new TenantsTable(database);
    this.prices = new JsonTable(database, "prices");
    this.symptoms = new JsonTable(database, "symptoms");
    this.alerts = new JsonTable(database, "alerts");
    this.limits = new JsonTable(database, "limits");
    this.schedules = new JsonTable(database, "schedules");
    this.messages = new MessagesTable(database);
    this.statements = new StatementsTable(database);
  }

  /** Runs `writes` in one transaction, which is rolled back if it throws. */
  atomically<Result>(writes: () => Result): Result {
    return this.database.transaction(writes)();
  }

  /** What SQLite's quick check finds wrong with the database file, or undefined if it is sound. */
  damage(): string | undefined {
    return damageIn(this.database, "quick_check");
  }

  /**
   * Moves the WAL into the database file, so that losing the WAL cannot undo what has been written. Returns false if
   * another program's read kept a part of it from being moved.
   */
  checkpoint(): boolean {
    const result = this.database.query<{ busy: number }, []>("PRAGMA wal_checkpoint(TRUNCATE)").get();
    return result?.busy === 0;
  }

  close(): void {
    this.database.close();
  }
}
