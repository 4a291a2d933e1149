import type { Database } from "bun:sqlite";
import { add, type Decimal, formatDecimal, parseDecimal, wholeNumber } from "../../core/decimal";
import {
  type Decision,
  type Finding,
  firstMovedTime,
  isLeftOut,
  movedTime,
  type Standing,
  type StoredReading,
  type TimeMove,
} from "../../model/history";
import type { Blocks } from "./blocks";
import { lastRowOf, moveRowsIntoBlocks } from "./format-1";

export interface SeriesRow {
  id: number;
  serial: string;
  key: string;
  unit: string;
  isPacked: number;
  needsJudging: number;
  standingJson: string | null;
  baseOffset: string | null;
  announcedUntil: number | null;
}

export const SERIES_COLUMNS = `id, serial, key, unit, is_packed AS isPacked, needs_judging AS needsJudging,
  standing_json AS standingJson, base_offset AS baseOffset, announced_until AS announcedUntil`;

/** What a report asks about each of a meter's registers, although it reads few of them. */
export interface Outline {
  /** The time of the first stored reading. */
  firstTime: number | null;
  /** 1 if it has a finding or a decision. */
  isMarked: number;
}

export const OUTLINE_COLUMNS = `
  coalesce((SELECT first FROM blocks WHERE series = series.id ORDER BY last LIMIT 1),
    (SELECT first FROM tails WHERE series = series.id)) AS firstTime,
  EXISTS (SELECT 1 FROM findings WHERE series = series.id)
    OR EXISTS (SELECT 1 FROM decisions WHERE series = series.id) AS isMarked`;

function findingJson({ correction, ...rest }: Finding): string {
  return JSON.stringify({ ...rest, correction: correction && formatDecimal(correction) });
}

function parseFinding(json: string): Finding {
  const { correction, ...rest } = JSON.parse(json);
  return correction === undefined ? rest : { ...rest, correction: parseDecimal(correction) };
}

export function sumOfCorrections(findings: readonly Finding[]): Decimal {
  return findings.reduce((sum, { correction }) => (correction ? add(sum, correction) : sum), wholeNumber(0));
}

/**
 * One register of a meter: its readings, what people have decided on them, and its last judgement. It holds its row as
 * that was when it was fetched, so do not keep it over an `await`.
 */
export class Series {
  readonly id: number;
  readonly serial: string;
  readonly key: string;
  readonly unit: string;

  constructor(
    private readonly database: Database,
    private readonly row: SeriesRow,
    private readonly blocks: Blocks<StoredReading>,
  ) {
    this.id = row.id;
    this.serial = row.serial;
    this.key = row.key;
    this.unit = row.unit;
  }

  /** The readings that came from the meter. Those of format 1 are first moved into blocks. */
  get readings(): Blocks<StoredReading> {
    if (!this.row.isPacked) this.database.transaction(() => this.pack())();
    return this.blocks;
  }

  get needsJudging(): boolean {
    return this.row.needsJudging === 1;
  }

  /** Undefined until it has been judged. It is out of date while `needsJudging`. */
  get standing(): Standing | undefined {
    return this.row.standingJson === null ? undefined : JSON.parse(this.row.standingJson);
  }

  /** Undefined for a series of format 1 that has not been judged. */
  get baseOffset(): Decimal | undefined {
    return parseDecimal(this.row.baseOffset ?? "");
  }

  get announcedUntil(): number {
    return this.row.announcedUntil ?? Number.NEGATIVE_INFINITY;
  }

  lastReading(): StoredReading | undefined {
    return this.blocks.upTo() ?? (this.row.isPacked ? undefined : lastRowOf(this.database, this.id));
  }

  /** Adds readings after the last. Without the `standing` that they lead to, the series must be judged again. */
  append(readings: readonly StoredReading[], standing: Standing | undefined): void {
    this.blocks.add(readings);
    this.update(standing ? { standingJson: JSON.stringify(standing) } : { needsJudging: 1 });
  }

  /** Adds readings between the others. */
  insert(readings: readonly StoredReading[]): void {
    this.readings.add(readings);
    this.update({ needsJudging: 1 });
  }

  noteAnnounced(until: number): void {
    if (until > this.announcedUntil) this.update({ announcedUntil: until });
  }

  findings(): Finding[] {
    const query = this.database.query("SELECT json FROM findings WHERE series = ? ORDER BY first");
    return (query.values(this.id).flat() as string[]).map(parseFinding);
  }

  saveJudgement(findings: readonly Finding[], standing: Standing | undefined, baseOffset: Decimal): void {
    this.database.query("DELETE FROM findings WHERE series = ?").run(this.id);
    const insert = this.database.query("INSERT INTO findings VALUES (?, ?, ?)");
    for (const finding of findings) insert.run(this.id, finding.first, findingJson(finding));
    const standingJson = standing ? JSON.stringify(standing) : null;
    this.update({ needsJudging: 0, standingJson, baseOffset: formatDecimal(baseOffset) });
  }

  /** Oldest decision first. */
  decisions(): Decision[] {
    const sql =
      "SELECT id, kind, first, last, value, user, made_at AS madeAt, note FROM decisions WHERE series = ? ORDER BY id";
    const rows = this.database.query<Omit<Decision, "value"> & { value: string | null }, [number]>(sql).all(this.id);
    return rows.map(({ value, ...rest }) => ({ ...rest, value: value === null ? undefined : decimalOf(value) }));
  }

  /** Returns the new decision's id. */
  addDecision({ kind, first, last, value, user, madeAt, note }: Omit<Decision, "id">): number {
    const sql =
      "INSERT INTO decisions (series, kind, first, last, value, user, made_at, note) VALUES (?, ?, ?, ?, ?, ?, ?, ?)";
    const text = value ? `${value.digits}e${value.exponent}` : null;
    const { lastInsertRowid } = this.database.query(sql).run(this.id, kind, first, last, text, user, madeAt, note);
    this.update({ needsJudging: 1 });
    return Number(lastInsertRowid);
  }

  removeDecision(id: number): void {
    this.database.query("DELETE FROM decisions WHERE id = ?").run(id);
    this.update({ needsJudging: 1 });
  }

  /** Removes a register that has neither a reading nor a decision. It would be a row on every bill. */
  removeIfEmpty(): void {
    if (this.lastReading() || this.decisions().length > 0) return;
    this.database.query("DELETE FROM findings WHERE series = ?").run(this.id);
    this.database.query("DELETE FROM series WHERE id = ?").run(this.id);
  }

  /**
   * Dates the readings again, and the decisions on them. A reading that a person entered keeps its time. Returns the
   * readings from the last one that stayed.
   */
  move(moves: readonly TimeMove[]): StoredReading[] {
    const from = firstMovedTime(moves);
    if ((this.lastReading()?.time ?? Number.NEGATIVE_INFINITY) < from) return [];
    const start = this.readings.upTo(from - 1)?.time ?? from;
    const moved = this.readings.moveFrom(start, moves);
    for (const { id, kind, first, last } of this.decisions()) {
      if (kind === "enter") continue;
      const update = this.database.query("UPDATE decisions SET first = ?, last = ? WHERE id = ?");
      update.run(movedTime(first, moves), movedTime(last, moves), id);
    }
    const { announcedUntil } = this.row;
    this.update({ needsJudging: 1, announcedUntil: announcedUntil && movedTime(announcedUntil, moves) });
    return moved;
  }

  /** Removes all before `cutOff`. The running total stays as it is. */
  removeBefore(cutOff: number): void {
    const findings = this.findings();
    // A run of wrong readings is known as such only by the good one before it.
    const cutRun = findings.find((finding) => isLeftOut(finding) && finding.last >= cutOff);
    const time = Math.min(cutOff, cutRun?.before ?? cutOff);
    this.readings.removeBefore(time);
    const gone = findings.filter(({ before, first }) => (before ?? first) < time);
    const { changes } = this.database.query("DELETE FROM decisions WHERE series = ? AND last < ?").run(this.id, time);
    if (gone.length === 0 && changes === 0) return;
    const baseOffset = add(this.baseOffset ?? wholeNumber(0), sumOfCorrections(gone));
    const remove = this.database.query("DELETE FROM findings WHERE series = ? AND first = ?");
    for (const { first } of gone) remove.run(this.id, first);
    this.update({ needsJudging: 1, baseOffset: formatDecimal(baseOffset) });
  }

  private pack(): void {
    const announcedUntil = this.row.announcedUntil ?? lastRowOf(this.database, this.id)?.time ?? null;
    moveRowsIntoBlocks(this.database, this.id, this.blocks);
    this.update({ isPacked: 1, announcedUntil });
  }

  private update(changes: Partial<SeriesRow>): void {
    const { isPacked, needsJudging, standingJson, baseOffset, announcedUntil } = Object.assign(this.row, changes);
    const sql = `UPDATE series SET is_packed = ?, needs_judging = ?, standing_json = ?, base_offset = ?, announced_until = ?
      WHERE id = ?`;
    this.database.query(sql).run(isPacked, needsJudging, standingJson, baseOffset, announcedUntil, this.id);
  }
}

/** Reads "12345e-2", which keeps the resolution that a person typed. */
function decimalOf(text: string): Decimal {
  const [digits = "0", exponent] = text.split("e");
  return { digits: parseDecimal(digits)?.digits ?? 0, exponent: Number(exponent) };
}
