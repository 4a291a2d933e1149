import type { Database } from "bun:sqlite";

export interface EventRow {
  /** The event's place in the log. It starts again at 1 when the log is cleared. */
  position: number;
  /** The number of the kind of event. */
  id: number;
  epochMs: number;
  /** The meter or user that the event concerns. */
  subject: string | null;
}

export class EventsTable {
  constructor(private readonly database: Database) {}

  /** Adds an event, and deletes the oldest events beyond `capacity`. */
  append({ id, epochMs, subject }: Omit<EventRow, "position">, capacity: number): void {
    this.database.transaction(() => {
      const insert = this.database.query("INSERT INTO events (id, epoch_ms, subject) VALUES (?, ?, ?)");
      const { lastInsertRowid } = insert.run(id, epochMs, subject);
      this.database.query("DELETE FROM events WHERE position <= ?").run(Number(lastInsertRowid) - capacity);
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
