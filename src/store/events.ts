import type { Database } from "bun:sqlite";

export interface EventRow {
  position: number;
  id: number;
  epochMs: number;
  /** The meter or user it concerns. */
  subject: string | null;
}

export class EventsTable {
  constructor(private readonly database: Database) {}

  /** Drops the oldest beyond `capacity`. */
  append({ id, epochMs, subject }: Omit<EventRow, "position">, capacity: number): void {
    this.database.transaction(() => {
      const insert = this.database.query("INSERT INTO events (id, epoch_ms, subject) VALUES (?, ?, ?)");
      const position = Number(insert.run(id, epochMs, subject).lastInsertRowid);
      this.database.query("DELETE FROM events WHERE position <= ?").run(position - capacity);
    })();
  }

  newestFirst(): EventRow[] {
    return this.database
      .query<EventRow, []>("SELECT position, id, epoch_ms AS epochMs, subject FROM events ORDER BY position DESC")
      .all();
  }

  clear(): void {
    this.database.run("DELETE FROM events");
  }
}
