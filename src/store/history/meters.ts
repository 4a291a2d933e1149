import type { Database } from "bun:sqlite";
import { movedTime, type TimeMove } from "../../model/history";

/** A meter as the history describes it. The description outlives the meter's registration. */
export interface KnownMeter {
  serial: string;
  alias: string;
  /** Its present location, or its last. */
  location: string;
  medium: string;
}

export interface MeterRecord extends KnownMeter {
  /** When it was first registered, and when it was removed. Null where that is not known. */
  addedAt: number | null;
  removedAt: number | null;
}

/** A meter's time in one location. It lasts until the next stay begins. */
export interface Stay {
  since: number;
  /** Null between its removal from one location and its registration in another. */
  location: string | null;
}

/** The `since` of a meter's first stay, which holds all its past. */
export const FROM_THE_BEGINNING = 0;

const SELECT = "SELECT serial, alias, location, medium, added_at AS addedAt, removed_at AS removedAt FROM meters";

/** The meters that have been registered, and where each has been. */
export class MetersTable {
  constructor(private readonly database: Database) {}

  all(): MeterRecord[] {
    return this.database.query<MeterRecord, []>(SELECT).all();
  }

  find(serial: string): MeterRecord | undefined {
    return this.database.query<MeterRecord, [string]>(`${SELECT} WHERE serial = ?`).get(serial) ?? undefined;
  }

  /** Notes a registered meter. `addedAt` counts for one that is new, or that was removed before it had a reading. */
  note({ serial, alias, location, medium }: KnownMeter, addedAt: number | null = null): void {
    const sql = `INSERT INTO meters VALUES (?1, ?2, ?3, ?4, ?5, NULL)
      ON CONFLICT DO UPDATE SET alias = ?2, location = ?3, medium = ?4, removed_at = NULL,
        added_at = iif(removed_at IS NULL OR EXISTS (SELECT 1 FROM series WHERE serial = ?1), added_at, ?5)
      WHERE (alias, location, medium) != (?2, ?3, ?4) OR removed_at IS NOT NULL`;
    this.database.query(sql).run(serial, alias, location, medium, addedAt);
  }

  noteRemoval(serial: string, time: number): void {
    this.database.query("UPDATE meters SET removed_at = ? WHERE serial = ?").run(time, serial);
  }

  /** Oldest first. A meter that only format 1 has known has none. */
  stays(serial: string): Stay[] {
    return this.database
      .query<Stay, [string]>("SELECT since, location FROM stays WHERE serial = ? ORDER BY since")
      .all(serial);
  }

  /** Every meter's stays, by its serial. */
  allStays(): Map<string, Stay[]> {
    const sql = "SELECT serial, since, location FROM stays ORDER BY serial, since";
    return Map.groupBy(this.database.query<Stay & { serial: string }, []>(sql).all(), ({ serial }) => serial);
  }

  /** Puts a meter in a location from a time on, in place of wherever it was then. `isGiven`: a person named the time. */
  beginStay(serial: string, { since, location }: Stay, isGiven: boolean): void {
    this.database.query("DELETE FROM stays WHERE serial = ? AND since >= ?").run(serial, since);
    this.database.query("INSERT INTO stays VALUES (?, ?, ?, ?)").run(serial, since, location, Number(isGiven));
    if (location !== null) this.database.query("UPDATE meters SET location = ? WHERE serial = ?").run(location, serial);
  }

  renameLocation(name: string, newName: string): void {
    for (const table of ["meters", "stays"]) {
      this.database.query(`UPDATE ${table} SET location = ? WHERE location = ?`).run(newName, name);
    }
  }

  /** Dates again what was dated by the gateway's clock. */
  move(moves: readonly TimeMove[]): void {
    const moved = (time: number | null) => time && movedTime(time, moves);
    const updateMeter = this.database.query("UPDATE meters SET added_at = ?, removed_at = ? WHERE serial = ?");
    for (const { serial, addedAt, removedAt } of this.all()) updateMeter.run(moved(addedAt), moved(removedAt), serial);
    const stays = this.database.query("SELECT rowid, since FROM stays WHERE NOT is_given").values() as [
      number,
      number,
    ][];
    const updateStay = this.database.query("UPDATE stays SET since = ? WHERE rowid = ?");
    for (const [rowid, since] of stays) updateStay.run(moved(since), rowid);
  }
}
