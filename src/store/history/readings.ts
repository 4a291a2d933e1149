import type { Database } from "bun:sqlite";
import { type Decimal, formatDecimal, narrow, parseDecimal } from "../../core/decimal";

/** The length of a slot. The history keeps at most one reading of a register in each slot. */
export const SLOT_MS = 900_000;
export const SLOTS_PER_DAY = 96;

export interface StoredReading {
  /** Quarter hours since 1970, in UTC. */
  slot: number;
  /** Seconds from the slot's start to the reading. Null for a reading taken from the meter's load profile. */
  lag: number | null;
  value: Decimal;
}

type Row = { slot: number; lag: number | null; digits: string; exponent: number };

const LAST_POSSIBLE_SLOT = Number.MAX_SAFE_INTEGER;
const SELECT = "SELECT slot, lag, CAST(digits AS TEXT) AS digits, exponent FROM readings WHERE series = ?";

/** The readings of one register. */
export class SeriesTable {
  constructor(
    private readonly database: Database,
    readonly id: number,
    readonly key: string,
    readonly unit: string,
  ) {}

  /** The last `count` readings of the series, newest first. */
  latest(count = 1): StoredReading[] {
    return this.upTo(LAST_POSSIBLE_SLOT, count);
  }

  /** The last `count` readings at or before `slot`, newest first. */
  upTo(slot: number, count = 1): StoredReading[] {
    return this.select("AND slot <= ? ORDER BY slot DESC LIMIT ?", slot, count);
  }

  /** The first `count` readings at or after `slot`, oldest first. */
  from(slot: number, count = 1): StoredReading[] {
    return this.select("AND slot >= ? ORDER BY slot LIMIT ?", slot, count);
  }

  /** Stores a reading, unless its slot already has one. */
  add({ slot, lag, value }: StoredReading): void {
    this.database
      .query("INSERT OR IGNORE INTO readings VALUES (?, ?, ?, ?, ?)")
      .run(this.id, slot, lag, value.digits, value.exponent);
    this.database.query("INSERT OR IGNORE INTO days VALUES (?)").run(Math.floor(slot / SLOTS_PER_DAY));
  }

  /** Deletes the readings and resets from `firstSlot` to `lastSlot`, both included. */
  remove(firstSlot: number, lastSlot = LAST_POSSIBLE_SLOT): void {
    for (const table of ["readings", "resets"]) {
      const sql = `DELETE FROM ${table} WHERE series = ? AND slot BETWEEN ? AND ?`;
      this.database.query(sql).run(this.id, firstSlot, lastSlot);
    }
  }

  /** Records that the reading at `slot` is lower than the one before it, by `fall`. */
  addReset(slot: number, fall: Decimal): void {
    this.database.query("INSERT OR REPLACE INTO resets VALUES (?, ?, ?)").run(this.id, slot, formatDecimal(fall));
  }

  /** How far the register fell at each reset after `afterSlot`, up to and including `lastSlot`. */
  falls(afterSlot: number, lastSlot: number): Decimal[] {
    return this.database
      .query<{ fall: string }, number[]>("SELECT fall FROM resets WHERE series = ? AND slot > ? AND slot <= ?")
      .all(this.id, afterSlot, lastSlot)
      .map(({ fall }) => parseDecimal(fall))
      .filter((fall) => fall !== undefined);
  }

  private select(clauses: string, slot: number, count: number): StoredReading[] {
    const rows = this.database.query<Row, number[]>(`${SELECT} ${clauses}`).all(this.id, slot, count);
    return rows.map(({ slot, lag, digits, exponent }) => ({
      slot,
      lag,
      value: { digits: narrow(BigInt(digits)), exponent },
    }));
  }
}
