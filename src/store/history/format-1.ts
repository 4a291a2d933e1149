// Format 1 had a table row for each reading. They move into blocks one series at a time, each in one transaction, so a
// power cut loses nothing and the blocks take the pages that the rows have freed.
import type { Database } from "bun:sqlite";
import { narrow } from "../../core/decimal";
import { type ClockRun, DAY_SECONDS, SLOT_SECONDS, type StoredReading } from "../../model/history";
import type { Blocks } from "./blocks";

/** Days with no reading, from which on the readings after them count as another run of the clock. */
const DAYS_BETWEEN_RUNS = 7;

type Row = [slot: number, lag: number | null, digits: string, exponent: number];

const SELECT = "SELECT slot, lag, CAST(digits AS TEXT), exponent FROM readings WHERE series = ? ORDER BY slot";

function readingOf([slot, lag, digits, exponent]: Row): StoredReading {
  const value = { digits: narrow(BigInt(digits)), exponent };
  return { time: slot * SLOT_SECONDS + (lag ?? 0), value, source: lag === null ? "load profile" : "polled" };
}

function isSameReading(left: StoredReading, right: StoredReading | undefined): boolean {
  const { digits, exponent } = left.value;
  const isSameValue = digits === right?.value.digits && exponent === right.value.exponent;
  return isSameValue && left.time === right.time && left.source === right.source;
}

export function lastRowOf(database: Database, seriesId: number): StoredReading | undefined {
  const [row] = database.query(`${SELECT} DESC LIMIT 1`).values(seriesId) as Row[];
  return row && readingOf(row);
}

/** Call it in a transaction. The rows are deleted only after their copy has been read back and found equal. */
export function moveRowsIntoBlocks(database: Database, seriesId: number, blocks: Blocks<StoredReading>): void {
  const readings = (database.query(SELECT).values(seriesId) as Row[]).map(readingOf);
  blocks.add(readings);
  const copy = blocks.between();
  if (!readings.every((reading, index) => isSameReading(reading, copy[index]))) {
    throw new Error(`the readings of series ${seriesId} did not read back the same, and stay as they were`);
  }
  database.query("DELETE FROM readings WHERE series = ?").run(seriesId);
}

/**
 * Stands in for the runs of the clock, which format 1 did not note. Readings that a wrong clock put far ahead get a run
 * of their own, so that they can be moved without the others.
 */
export function presumedRuns(database: Database, days: readonly number[], lastTime: number | undefined): ClockRun[] {
  const ids = database.query("SELECT id FROM series WHERE NOT is_packed").values().flat() as number[];
  const end = Math.max(lastTime ?? 0, ...ids.map((id) => lastRowOf(database, id)?.time ?? 0));
  const runs: ClockRun[] = [];
  for (const day of days) {
    const from = day * DAY_SECONDS;
    const to = Math.max(from, Math.min(from + DAY_SECONDS - 1, end));
    const run = runs.at(-1);
    if (run && from - run.to < DAYS_BETWEEN_RUNS * DAY_SECONDS) run.to = to;
    else runs.push({ isStart: true, from, to, trust: "known" });
  }
  return runs;
}
