import type { Database } from "bun:sqlite";

/** A run of slots in which a meter has no readings. */
export interface Gap {
  serial: string;
  /** The last slot before the gap. */
  after: number;
  /** The first slot after the gap. */
  before: number;
}

/** The gaps that are still to be filled from load profiles. */
export class GapsTable {
  constructor(private readonly database: Database) {}

  all(): Gap[] {
    return this.database.query<Gap, []>("SELECT * FROM gaps").all();
  }

  /** Records a gap. A meter has at most one, so an earlier gap is widened to cover both. */
  note({ serial, after, before }: Gap): void {
    const sql =
      "INSERT INTO gaps VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET after = min(after, ?2), before = max(before, ?3)";
    this.database.query(sql).run(serial, after, before);
  }

  /** Forgets a gap, unless it has been widened since it was read. */
  close({ serial, after, before }: Gap): void {
    this.database.query("DELETE FROM gaps WHERE (serial, after, before) = (?, ?, ?)").run(serial, after, before);
  }
}
