import type { Database } from "bun:sqlite";
import type { Message, Way } from "../model/alerts";

export interface QueuedMessage {
  id: number;
  /** How often the other side has refused it. */
  failures: number;
  message: Message;
}

/** The messages that wait to go out, by their way. */
export class MessagesTable {
  constructor(private readonly database: Database) {}

  /** Appends a message, and returns how many of the oldest were deleted to keep `capacity`. */
  add(way: Way, message: Message, capacity: number): number {
    this.database.query("INSERT INTO messages (way, json) VALUES (?, ?)").run(way, JSON.stringify(message));
    const sql =
      "DELETE FROM messages WHERE id IN (SELECT id FROM messages WHERE way = ? ORDER BY id DESC LIMIT -1 OFFSET ?)";
    return this.database.query(sql).run(way, capacity).changes;
  }

  /** The oldest message after the one with this id. */
  next(way: Way, after: number): QueuedMessage | undefined {
    const sql = "SELECT id, failures, json FROM messages WHERE way = ? AND id > ? ORDER BY id LIMIT 1";
    const row = this.database
      .query<{ id: number; failures: number; json: string }, [string, number]>(sql)
      .get(way, after);
    return row ? { id: row.id, failures: row.failures, message: JSON.parse(row.json) } : undefined;
  }

  count(way: Way): number {
    return Number(this.database.query("SELECT count(*) FROM messages WHERE way = ?").values(way)[0]?.[0]);
  }

  /** `message` is what is left of it to send. */
  noteRefusal(id: number, message: Message): void {
    this.database
      .query("UPDATE messages SET failures = failures + 1, json = ? WHERE id = ?")
      .run(JSON.stringify(message), id);
  }

  remove(id: number): void {
    this.database.query("DELETE FROM messages WHERE id = ?").run(id);
  }

  clear(way: Way): void {
    this.database.query("DELETE FROM messages WHERE way = ?").run(way);
  }
}
