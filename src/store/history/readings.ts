import type { Database } from "bun:sqlite";
import { type Decimal, formatDecimal, narrow, parseDecimal } from "../../core/decimal";

export const SLOT_MS = 900_000;
export const SLOTS_PER_DAY = 96;

export interface StoredReading {
  slot: number;
  /** Seconds after the slot's start. Null for one from the meter's load profile. */
  lag: number | null;
  value: Decimal;
}

type Row = { slot: number; lag: number | null; digits: string; exponent: number };

const SELECT = "SELECT slot, lag, CAST(digits AS TEXT) AS digits, exponent FROM readings WHERE series = ?";

/** The readings of one register. */
export class SeriesTable {
  constructor(
    private readonly database: Database,
    readonly id: number,
    readonly key: string,
    readonly unit: string,
  ) {}

  /** Newest first. */
  upTo(slot: number, count = 1): StoredReading[] {
    return this.select("AND slot <= ? ORDER BY slot DESC LIMIT ?", slot, count);
  }

  /** Oldest first. */
  from(slot: number, count = 1): StoredReading[] {
    return this.select("AND slot >= ? ORDER BY slot LIMIT ?", slot, count);
  }

  add({ slot, lag, value }: StoredReading): void {
    this.database
      .query("INSERT OR IGNORE INTO readings VALUES (?, ?, ?, ?, ?)")
      .run(this.id, slot, lag, value.digits, value.exponent);
    this.database.query("INSERT OR IGNORE INTO days VALUES (?)").run(Math.floor(slot / SLOTS_PER_DAY));
  }

  /** With their resets. Both ends count. */
  remove(first: number, last = Number.MAX_SAFE_INTEGER): void {
    for (const table of ["readings", "resets"])
      this.database.query(`DELETE FROM ${table} WHERE series = ? AND slot BETWEEN ? AND ?`).run(this.id, first, last);
  }

  addReset(slot: number, fall: Decimal): void {
    this.database.query("INSERT OR REPLACE INTO resets VALUES (?, ?, ?)").run(this.id, slot, formatDecimal(fall));
  }

  /** How far it fell at each reset after `first`, up to `last`. */
  falls(first: number, last: number): Decimal[] {
    return this.database
      .query<{ fall: string }, number[]>("SELECT fall FROM resets WHERE series = ? AND slot > ? AND slot <= ?")
      .all(this.id, first, last)
      .flatMap(({ fall }) => parseDecimal(fall) ?? []);
  }

  private select(rest: string, slot: number, count: number): StoredReading[] {
    const rows = this.database.query<Row, number[]>(`${SELECT} ${rest}`).all(this.id, slot, count);
    return rows.map(({ digits, exponent, ...place }) => ({
      ...place,
      value: { digits: narrow(BigInt(digits)), exponent },
    }));
  }
}
