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

  /** Appends messages, and returns how many of the oldest were deleted to stay within `budgetBytes`. */
  add(messages: readonly Omit<OutboxRow, "id">[], budgetBytes: number): number {
    const insert = this.database.query("INSERT INTO outbox (topic, payload) VALUES (?, ?)");
    for (const { topic, payload } of messages) insert.run(topic, payload);
    const excessShare = 1 - budgetBytes / this.usedBytes();
    if (excessShare <= 0) return 0;
    const sql = "DELETE FROM outbox WHERE id IN (SELECT id FROM outbox ORDER BY id LIMIT ?)";
    return this.database.query(sql).run(Math.ceil(excessShare * this.count())).changes;
  }

  /** The size of the queue's pages. */
  usedBytes(): number {
    const sql = "SELECT pgsize AS bytes FROM dbstat WHERE name = 'outbox' AND aggregate = TRUE";
    return this.database.query<{ bytes: number }, []>(sql).get()?.bytes ?? 0;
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
