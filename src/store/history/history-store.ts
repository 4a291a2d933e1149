import type { Database } from "bun:sqlite";
import { SeriesTable, SLOTS_PER_DAY } from "./readings";

export interface KnownMeter {
  serial: string;
  alias: string;
  location: string;
  medium: string;
}

export interface Message {
  topic: string;
  payload: string;
}

/** The slots between these two have no readings. */
export interface Gap {
  serial: string;
  after: number;
  before: number;
}

export class HistoryStore {
  constructor(readonly database: Database) {}

  meters(): KnownMeter[] {
    return this.database.query<KnownMeter, []>("SELECT * FROM meters").all();
  }

  noteMeter({ serial, alias, location, medium }: KnownMeter): void {
    this.database
      .query(
        `INSERT INTO meters VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET alias = ?2, location = ?3, medium = ?4
         WHERE (alias, location, medium) != (?2, ?3, ?4)`,
      )
      .run(serial, alias, location, medium);
  }

  /** Of one meter, or of all. */
  series(serial?: string): SeriesTable[] {
    const [where, values] = serial === undefined ? ["", []] : ["WHERE serial = ?", [serial]];
    return this.database
      .query<{ id: number; key: string; unit: string }, string[]>(
        `SELECT id, key, unit FROM series ${where} ORDER BY id`,
      )
      .all(...values)
      .map(({ id, key, unit }) => new SeriesTable(this.database, id, key, unit));
  }

  /** Made if it is new. */
  seriesFor(serial: string, key: string, unit: string): SeriesTable {
    const find = this.database.query<{ id: number }, string[]>(
      "SELECT id FROM series WHERE serial = ? AND key = ? AND unit = ?",
    );
    const add = () =>
      this.database.query("INSERT INTO series (serial, key, unit) VALUES (?, ?, ?)").run(serial, key, unit)
        .lastInsertRowid;
    return new SeriesTable(this.database, find.get(serial, key, unit)?.id ?? Number(add()), key, unit);
  }

  gaps(): Gap[] {
    return this.database.query<Gap, []>("SELECT * FROM gaps").all();
  }

  /** It joins the meter's earlier gap. */
  noteGap({ serial, after, before }: Gap): void {
    this.database
      .query(
        "INSERT INTO gaps VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET after = min(after, ?2), before = max(before, ?3)",
      )
      .run(serial, after, before);
  }

  /** Unless it has grown meanwhile. */
  closeGap({ serial, after, before }: Gap): void {
    this.database.query("DELETE FROM gaps WHERE (serial, after, before) = (?, ?, ?)").run(serial, after, before);
  }

  /** Oldest first. */
  days(): number[] {
    return this.database.query("SELECT day FROM days ORDER BY day").values().flat() as number[];
  }

  dropDaysUpTo(day: number): void {
    this.atomically(() => {
      for (const series of this.series()) series.remove(0, (day + 1) * SLOTS_PER_DAY - 1);
      this.database.query("DELETE FROM days WHERE day <= ?").run(day);
    });
  }

  /** The file does not shrink, but its free pages are used again. */
  usedBytes(): number {
    const sql =
      "SELECT (page_count - freelist_count) * page_size AS bytes FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
    return this.database.query<{ bytes: number }, []>(sql).get()?.bytes ?? 0;
  }

  /** Returns how many of the oldest had to go to keep within `capacity`. */
  enqueue(messages: readonly Message[], capacity: number): number {
    const insert = this.database.query("INSERT INTO outbox (topic, payload) VALUES (?, ?)");
    const lastId = messages.reduce((_, { topic, payload }) => Number(insert.run(topic, payload).lastInsertRowid), 0);
    return this.dequeueUpTo(lastId - capacity);
  }

  queued(count: number): (Message & { id: number })[] {
    return this.database
      .query<Message & { id: number }, [number]>("SELECT * FROM outbox ORDER BY id LIMIT ?")
      .all(count);
  }

  queuedCount(): number {
    return this.database.query<{ count: number }, []>("SELECT count(*) AS count FROM outbox").get()?.count ?? 0;
  }

  dequeueUpTo(id: number): number {
    return this.database.query("DELETE FROM outbox WHERE id <= ?").run(id).changes;
  }

  atomically<Result>(writes: () => Result): Result {
    return this.database.transaction(writes)();
  }

  /** While `read` runs, the database's file is whole and does not change: new writes stay in its log. */
  async frozen<Result>(read: () => Promise<Result>): Promise<Result> {
    this.database.run("PRAGMA wal_checkpoint(TRUNCATE); PRAGMA wal_autocheckpoint = 0");
    try {
      return await read();
    } finally {
      this.database.run("PRAGMA wal_autocheckpoint = 1000");
    }
  }
}
