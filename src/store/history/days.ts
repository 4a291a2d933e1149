import type { Database } from "bun:sqlite";
import { dayOf } from "../../model/history";

/** The day on which pruning was first announced, and the limits that it was announced for. */
export interface Announcement {
  day: number;
  keepDays: number;
  budgetBytes: number;
}

/** The UTC days that have something stored, counted from 1970. Retention counts these, and does not go by dates. */
export class DaysTable {
  constructor(private readonly database: Database) {}

  /** Oldest first. */
  all(): number[] {
    return this.database.query("SELECT day FROM days ORDER BY day").values().flat() as number[];
  }

  withGauges(): number[] {
    return this.database.query("SELECT day FROM days WHERE has_gauges ORDER BY day").values().flat() as number[];
  }

  note(rows: readonly { time: number }[], { areGauges } = { areGauges: false }): void {
    const sql =
      "INSERT INTO days (day, has_gauges) VALUES (?1, ?2) ON CONFLICT DO UPDATE SET has_gauges = 1 WHERE ?2 > has_gauges";
    for (const day of new Set(rows.map(({ time }) => dayOf(time))))
      this.database.query(sql).run(day, Number(areGauges));
  }

  removeAfter(day: number): void {
    this.database.query("DELETE FROM days WHERE day > ?").run(day);
  }

  removeUpTo(day: number): void {
    this.database.query("DELETE FROM days WHERE day <= ?").run(day);
  }

  noteNoGaugesUpTo(day: number): void {
    this.database.query("UPDATE days SET has_gauges = 0 WHERE day <= ? AND has_gauges").run(day);
  }

  /** Keeps the history's size with the newest day, unless that has one. */
  noteSize(bytes: () => number): void {
    const day = this.database.query("SELECT day, bytes FROM days ORDER BY day DESC LIMIT 1").values()[0];
    if (day?.[1] === null) this.database.query("UPDATE days SET bytes = ? WHERE day = ?").run(bytes(), Number(day[0]));
  }

  /** The sizes that the newest days began with, newest first. */
  recentSizes(count: number): number[] {
    const sql = "SELECT bytes FROM days WHERE bytes IS NOT NULL ORDER BY day DESC LIMIT ?";
    return this.database.query(sql).values(count).flat() as number[];
  }

  announcement(): Announcement | undefined {
    const sql = "SELECT day, keep_days AS keepDays, budget_bytes AS budgetBytes FROM pruning_notices";
    return this.database.query<Announcement, []>(sql).get() ?? undefined;
  }

  noteAnnouncement({ day, keepDays, budgetBytes }: Announcement): void {
    this.removeAnnouncement();
    this.database.query("INSERT INTO pruning_notices VALUES (?, ?, ?)").run(day, keepDays, budgetBytes);
  }

  removeAnnouncement(): void {
    this.database.query("DELETE FROM pruning_notices").run();
  }

  notePruning(today: number): void {
    this.database.query("DELETE FROM prunings").run();
    this.database.query("INSERT INTO prunings VALUES (?)").run(today);
  }

  /** The day on which retention last removed readings. */
  lastPruning(): number | undefined {
    return this.database.query<{ day: number }, []>("SELECT day FROM prunings").get()?.day;
  }
}
