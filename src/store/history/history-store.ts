import type { Database } from "bun:sqlite";
import { OutboxTable } from "./outbox";
import { SeriesTable, SLOTS_PER_DAY } from "./readings";

/** A meter as the history describes it. The description outlives the meter's registration. */
export interface KnownMeter {
  serial: string;
  alias: string;
  location: string;
  medium: string;
}

/** A run of slots in which a meter has no readings. */
export interface Gap {
  serial: string;
  /** The last slot before the gap. */
  after: number;
  /** The first slot after the gap. */
  before: number;
}

/** The history database: meters, their series of readings, and the gaps that are still to be filled. */
export class HistoryStore {
  readonly outbox: OutboxTable;

  constructor(readonly database: Database) {
    this.outbox = new OutboxTable(database);
  }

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

  /** The series of one meter, in the order they were created. */
  series(serial: string): SeriesTable[] {
    return this.selectSeries("WHERE serial = ?", serial);
  }

  /** The series of one register of a meter. It is created if it does not exist. */
  seriesFor(serial: string, key: string, unit: string): SeriesTable {
    const [existing] = this.selectSeries("WHERE serial = ? AND key = ? AND unit = ?", serial, key, unit);
    if (existing) return existing;
    const insert = this.database.query("INSERT INTO series (serial, key, unit) VALUES (?, ?, ?)");
    const { lastInsertRowid } = insert.run(serial, key, unit);
    return new SeriesTable(this.database, Number(lastInsertRowid), key, unit);
  }

  gaps(): Gap[] {
    return this.database.query<Gap, []>("SELECT * FROM gaps").all();
  }

  /** Records a gap. A meter has at most one, so an earlier gap is widened to cover both. */
  noteGap({ serial, after, before }: Gap): void {
    this.database
      .query(
        "INSERT INTO gaps VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET after = min(after, ?2), before = max(before, ?3)",
      )
      .run(serial, after, before);
  }

  /** Forgets a gap, unless it has been widened since it was read. */
  closeGap({ serial, after, before }: Gap): void {
    this.database.query("DELETE FROM gaps WHERE (serial, after, before) = (?, ?, ?)").run(serial, after, before);
  }

  /** The UTC days that have readings, counted from 1970, oldest first. */
  days(): number[] {
    return this.database.query("SELECT day FROM days ORDER BY day").values().flat() as number[];
  }

  dropDaysUpTo(day: number): void {
    this.atomically(() => {
      for (const series of this.selectSeries()) series.remove(0, (day + 1) * SLOTS_PER_DAY - 1);
      this.database.query("DELETE FROM days WHERE day <= ?").run(day);
    });
  }

  /** The size of the database's pages in use. The file never shrinks, but SQLite reuses its free pages. */
  usedBytes(): number {
    const sql =
      "SELECT (page_count - freelist_count) * page_size AS bytes FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
    return this.database.query<{ bytes: number }, []>(sql).get()?.bytes ?? 0;
  }

  /** Runs `writes` in one transaction, which is rolled back if it throws. */
  atomically<Result>(writes: () => Result): Result {
    return this.database.transaction(writes)();
  }

  private selectSeries(where = "", ...values: string[]): SeriesTable[] {
    const sql = `SELECT id, key, unit FROM series ${where} ORDER BY id`;
    const rows = this.database.query<{ id: number; key: string; unit: string }, string[]>(sql).all(...values);
    return rows.map(({ id, key, unit }) => new SeriesTable(this.database, id, key, unit));
  }
}
