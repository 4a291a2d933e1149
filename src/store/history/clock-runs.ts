import type { Database } from "bun:sqlite";
import type { ClockRun } from "../../model/history";

/** A run of the clock, with what has been added to its times to date its readings. */
export interface StoredRun extends ClockRun {
  shift: number;
}

export class ClockRunsTable {
  constructor(private readonly database: Database) {}

  /** In the order in which they happened. */
  all(): StoredRun[] {
    const sql = `SELECT is_start AS isStart, shown_from AS "from", shown_to AS "to", trust, shift FROM clock_runs ORDER BY id`;
    const rows = this.database.query<Omit<StoredRun, "isStart"> & { isStart: number }, []>(sql).all();
    return rows.map((row) => ({ ...row, isStart: row.isStart === 1 }));
  }

  /** The machine's boot in which the last run was saved. */
  lastBootId(): string | undefined {
    return this.database.query<{ id: string }, []>("SELECT id FROM last_boot").get()?.id;
  }

  noteBoot(id: string | undefined): void {
    if (id === this.lastBootId()) return;
    this.database.query("DELETE FROM last_boot").run();
    if (id !== undefined) this.database.query("INSERT INTO last_boot VALUES (?)").run(id);
  }

  /** `index` is the run's place in `all`. */
  save(index: number, { isStart, from, to, trust, shift }: StoredRun): void {
    const sql = "INSERT OR REPLACE INTO clock_runs VALUES (?, ?, ?, ?, ?, ?)";
    this.database.query(sql).run(index, Number(isStart), from, to, trust, shift);
  }
}
