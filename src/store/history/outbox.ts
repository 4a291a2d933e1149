import type { Database } from "bun:sqlite";

interface OutboxRow {
  /** The position of the message in the queue. Ids are never reused. */
  id: number;
  topic: string;
  payload: string;
}

/** The MQTT messages that the broker has not yet acknowledged. */
export class OutboxTable {
  constructor(private readonly database: Database) {}

  /** Appends messages, and returns how many of the oldest were deleted to stay within `capacity`. */
  add(messages: readonly Omit<OutboxRow, "id">[], capacity: number): number {
    const insert = this.database.query("INSERT INTO outbox (topic, payload) VALUES (?, ?)");
    let lastId = 0;
    for (const { topic, payload } of messages) {
      const { lastInsertRowid } = insert.run(topic, payload);
      lastId = Number(lastInsertRowid);
    }
    return this.removeUpTo(lastId - capacity);
  }

  /** The first `count` messages, oldest first. */
  oldest(count: number): OutboxRow[] {
    return this.database.query<OutboxRow, [number]>("SELECT * FROM outbox ORDER BY id LIMIT ?").all(count);
  }

  count(): number {
    return this.database.query<{ count: number }, []>("SELECT count(*) AS count FROM outbox").get()?.count ?? 0;
  }

  /** Deletes the messages up to and including `id`, and returns how many there were. */
  removeUpTo(id: number): number {
    return this.database.query("DELETE FROM outbox WHERE id <= ?").run(id).changes;
  }
}
