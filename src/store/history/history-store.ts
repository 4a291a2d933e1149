import type { Database } from "bun:sqlite";
import { formatDate, utcFields } from "../../core/calendar";
import type { ClockRun, GaugeQuarter } from "../../model/history";
import { GAUGE_FORMAT, READING_FORMAT, type RowFormat } from "./block-codec";
import { Blocks } from "./blocks";
import { ClockRunsTable } from "./clock-runs";
import { DaysTable } from "./days";
import { presumedRuns } from "./format-1";
import { GapsTable } from "./gaps";
import { MetersTable } from "./meters";
import { OutboxTable } from "./outbox";
import { OUTLINE_COLUMNS, type Outline, SERIES_COLUMNS, Series, type SeriesRow } from "./series";

/** One gauge of a meter. */
export interface GaugeSeries {
  key: string;
  unit: string;
  quarters: Blocks<GaugeQuarter>;
}

/** The history database. */
export class HistoryStore {
  readonly meters: MetersTable;
  readonly gaps: GapsTable;
  readonly days: DaysTable;
  readonly clockRuns: ClockRunsTable;
  readonly outbox: OutboxTable;
  /** Each block that could not be read since the database was opened, in words. */
  readonly damagedBlocks = new Set<string>();

  constructor(readonly database: Database) {
    this.meters = new MetersTable(database);
    this.gaps = new GapsTable(database);
    this.days = new DaysTable(database);
    this.clockRuns = new ClockRunsTable(database);
    this.outbox = new OutboxTable(database);
  }

  /** The registers of one meter, or of all, in the order they were created. */
  series(serial?: string): Series[] {
    const rows =
      serial === undefined ? this.select("NOT is_gauge") : this.select("NOT is_gauge AND serial = ?", serial);
    return rows.map((row) => this.seriesOf(row));
  }

  /** The registers of one meter, each with its outline. */
  outlinedSeries(serial: string): { series: Series; outline: Outline }[] {
    const sql = `SELECT ${SERIES_COLUMNS}, ${OUTLINE_COLUMNS} FROM series WHERE NOT is_gauge AND serial = ? ORDER BY id`;
    const rows = this.database.query<SeriesRow & Outline, [string]>(sql).all(serial);
    return rows.map((row) => ({ series: this.seriesOf(row), outline: row }));
  }

  seriesWithId(id: number): Series | undefined {
    const [row] = this.select("id = ?", id);
    return row && this.seriesOf(row);
  }

  /** The series that a decision is about. */
  seriesOfDecision(decisionId: number): Series | undefined {
    const [row] = this.select("id = (SELECT series FROM decisions WHERE decisions.id = ?)", decisionId);
    return row && this.seriesOf(row);
  }

  /** One register of a meter. It is created if it does not exist. */
  seriesFor(serial: string, key: string, unit: string): Series {
    return this.seriesOf(this.rowFor(serial, key, unit, { isGauge: false }));
  }

  /** The meters that have a register. */
  serialsWithSeries(): Set<string> {
    return new Set(this.serials("NOT is_gauge"));
  }

  /** The meters that have a finding, or that may have one once they are judged. */
  serialsWithFindings(): Set<string> {
    return new Set([...this.serialsToJudge(), ...this.serials("id IN (SELECT series FROM findings)")]);
  }

  serialsToJudge(): string[] {
    return this.serials("needs_judging");
  }

  /** True while a register still has its readings as format 1 kept them. */
  hasUnpackedSeries(): boolean {
    return this.serials("NOT is_packed").length > 0;
  }

  gauges(serial?: string): GaugeSeries[] {
    const rows = serial === undefined ? this.select("is_gauge") : this.select("is_gauge AND serial = ?", serial);
    return rows.map((row) => this.gaugeOf(row));
  }

  gaugeFor(serial: string, key: string, unit: string): GaugeSeries {
    return this.gaugeOf(this.rowFor(serial, key, unit, { isGauge: true }));
  }

  /** The runs of the clock that a history from format 1 is taken to have had. */
  presumedRuns(): ClockRun[] {
    const lastTime = this.number("SELECT max(last) FROM tails");
    return presumedRuns(this.database, this.days.all(), lastTime);
  }

  /** The size of the pages in use, without the MQTT queue's. SQLite reuses its free pages. */
  usedBytes(): number {
    const sql =
      "SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
    return this.number(sql) - this.outbox.usedBytes();
  }

  /** Gives the free pages back to the disk if they are most of the file, as they are once format 1's rows are gone. */
  shrinkIfMostlyFree(): void {
    const isMostlyFree = this.number(
      "SELECT freelist_count * 2 > page_count FROM pragma_page_count, pragma_freelist_count",
    );
    if (!isMostlyFree) return;
    this.database.run("VACUUM");
    this.database.run("PRAGMA wal_checkpoint(TRUNCATE)");
  }

  /** Runs `writes` in one transaction, which is rolled back if it throws. */
  atomically<Result>(writes: () => Result): Result {
    return this.database.transaction(writes)();
  }

  /** Runs `reads` in one transaction. Outside one, SQLite locks and unlocks the file for each query. */
  reading<Result>(reads: () => Result): Result {
    return this.database.transaction(reads)();
  }

  private number(sql: string): number {
    return Number(this.database.query(sql).values()[0]?.[0] ?? 0);
  }

  private serials(condition: string): string[] {
    return this.database.query(`SELECT DISTINCT serial FROM series WHERE ${condition}`).values().flat() as string[];
  }

  private select(condition: string, ...values: (string | number)[]): SeriesRow[] {
    const sql = `SELECT ${SERIES_COLUMNS} FROM series WHERE ${condition} ORDER BY id`;
    return this.database.query<SeriesRow, (string | number)[]>(sql).all(...values);
  }

  private rowFor(serial: string, key: string, unit: string, { isGauge }: { isGauge: boolean }): SeriesRow {
    const [existing] = this.select("serial = ? AND key = ? AND unit = ?", serial, key, unit);
    if (existing) return existing;
    const sql = `INSERT INTO series (serial, key, unit, is_gauge, is_packed, needs_judging, base_offset)
      VALUES (?, ?, ?, ?, 1, 0, '0') RETURNING ${SERIES_COLUMNS}`;
    return this.database
      .query<SeriesRow, (string | number)[]>(sql)
      .get(serial, key, unit, Number(isGauge)) as SeriesRow;
  }

  private seriesOf(row: SeriesRow): Series {
    return new Series(this.database, row, this.blocksOf(row, READING_FORMAT));
  }

  private gaugeOf(row: SeriesRow): GaugeSeries {
    return { key: row.key, unit: row.unit, quarters: this.blocksOf(row, GAUGE_FORMAT) };
  }

  private blocksOf<Row extends { time: number }>({ id, serial, key }: SeriesRow, format: RowFormat<Row>): Blocks<Row> {
    const dateOf = (time: number) => formatDate(utcFields(1000 * time));
    return new Blocks(this.database, id, format, (first, last) => {
      this.damagedBlocks.add(`${key} of ${serial} from ${dateOf(first)} to ${dateOf(last)}`);
    });
  }
}
