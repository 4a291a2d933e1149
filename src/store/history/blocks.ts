import type { Database } from "bun:sqlite";
import { movedTime, slotOf, type TimeMove } from "../../model/history";
import { allRows, type DecodedBlock, decodeBlock, EMPTY_BLOCK, encodeBlock, type RowFormat } from "./block-codec";

/** The rows of a full block: four days. Larger blocks save little, and each batch rewrites a series' last one. */
const BLOCK_ROWS = 384;
const LATEST = Number.MAX_SAFE_INTEGER;

interface StoredBlock {
  /** Null for the tail. */
  id: number | null;
  first: number;
  last: number;
  data: Uint8Array;
  /** Once it has been decoded. */
  content?: DecodedBlock;
}

const SEALED = "SELECT id, first, last, data FROM blocks WHERE series = ?";

/**
 * The rows of one series in order of time, with no two in the same second. They lie in blocks that never grow, which
 * fill the database's pages, and in a tail that takes new rows.
 *
 * A damaged block reads as empty, so its time is a gap like any other. It is reported, and stays where it is.
 */
export class Blocks<Row extends { time: number }> {
  private lastDecoded: StoredBlock | undefined;
  /** A report on the present asks for the tail again and again. Null if there is none, and undefined until it is fetched. */
  private fetchedTail: StoredBlock | null | undefined;

  constructor(
    private readonly database: Database,
    private readonly seriesId: number,
    private readonly format: RowFormat<Row>,
    private readonly reportDamage: (first: number, last: number) => void,
  ) {}

  /** Both times count. */
  between(from = -LATEST, to = LATEST): Row[] {
    const blocks = [...this.sealedBetween(from, to), this.tail()].filter((block) => block !== undefined);
    const rows = blocks.filter(({ first, last }) => last >= from && first <= to).flatMap((block) => this.rowsOf(block));
    return rows.filter(({ time }) => time >= from && time <= to);
  }

  /** The first row at or after `time`. */
  from(time = -LATEST): Row | undefined {
    const block = this.knownAround(time) ?? this.sealed("last >= ? ORDER BY last LIMIT 1", time)[0] ?? this.tail();
    if (!block || block.last < time) return undefined;
    const content = this.contentOf(block);
    const index = countBefore(content, time, block.first);
    return index < content.count ? this.format.rowAt(content, index) : this.from(block.last + 1);
  }

  /** The last row at or before `time`. */
  upTo(time = LATEST): Row | undefined {
    const block = this.knownAround(time) ?? this.lastBlockBegunBy(time);
    if (!block) return undefined;
    const content = this.contentOf(block);
    const count = countBefore(content, Math.floor(time) + 1, block.first);
    return count > 0 ? this.format.rowAt(content, count - 1) : this.upTo(block.first - 1);
  }

  /** Like `from`, for many times in one span, whose blocks it fetches at once. It finds no row after the span's last block. */
  finderIn(from: number, to: number): (time: number) => Row | undefined {
    const sealed = this.sealedBetween(from, to);
    const tail = (sealed.at(-1)?.last ?? from) <= to ? this.tail() : undefined;
    const blocks = tail ? [...sealed, tail] : sealed;
    let place = 0;
    return (time) => {
      while (place > 0 && (blocks[place - 1] as StoredBlock).last >= time) place--;
      while (place < blocks.length && (blocks[place] as StoredBlock).last < time) place++;
      const block = blocks[place];
      if (!block) return undefined;
      const content = this.contentOf(block);
      const index = countBefore(content, time, block.first);
      return index < content.count ? this.format.rowAt(content, index) : undefined;
    };
  }

  add(rows: readonly Row[]): void {
    if (rows.length === 0) return;
    const from = rows.reduce((earliest, { time }) => Math.min(earliest, time), LATEST);
    const to = rows.reduce((latest, { time }) => Math.max(latest, time), -LATEST);
    this.edit(from, to, (stored) => stored.concat(rows));
  }

  /**
   * Replaces the rows of the blocks that reach into a span by what `change` makes of them. It must not move a row
   * past one of another block. Of two rows in one second, the later goes into the next.
   */
  edit(from: number, to: number, change: (rows: Row[]) => Row[]): void {
    const lastBlock = this.tail();
    const isWithinTail = lastBlock !== undefined && from >= lastBlock.first;
    const reachesTail = isWithinTail || this.sealed("last > ?2 AND first > ?2 LIMIT 1", to).length === 0;
    const tail = reachesTail ? lastBlock : undefined;
    const blocks = isWithinTail ? [] : this.sealedBetween(from, to);
    if (tail) blocks.push(tail);
    const contents = blocks.map((block) => this.rowsOf(block));
    const intact = blocks.filter((_, index) => contents[index]?.length);
    const rows = inOrder(change(contents.flat()));

    this.forgetBlocks();
    for (const { id } of intact) this.database.query("DELETE FROM blocks WHERE id = ?").run(id);
    if (tail && !intact.includes(tail)) this.seal(tail);
    for (let start = 0; start < rows.length; start += BLOCK_ROWS) {
      const block = this.blockOf(rows.slice(start, start + BLOCK_ROWS));
      const isLast = start + BLOCK_ROWS >= rows.length;
      if (isLast && reachesTail) this.setTail(block);
      else this.seal(block);
    }
    if (reachesTail && rows.length === 0) this.database.query("DELETE FROM tails WHERE series = ?").run(this.seriesId);
  }

  /** Dates the rows from `time` on again, and returns them. */
  moveFrom(time: number, moves: readonly TimeMove[]): Row[] {
    const earliest = this.from(time)?.time;
    if (earliest === undefined) return [];
    const from = Math.min(earliest, ...moves.map((_, index) => startAfterMove(moves, index, earliest)));
    this.edit(from, LATEST, (rows) => rows.map((row) => ({ ...row, time: movedTime(row.time, moves) })));
    return this.between(from);
  }

  removeBefore(time: number): void {
    this.database.query("DELETE FROM blocks WHERE series = ? AND last < ?").run(this.seriesId, time);
    this.forgetBlocks();
    const oldest = this.from();
    if (oldest && oldest.time < time) this.edit(-LATEST, time, (rows) => rows.filter((row) => row.time >= time));
  }

  private sealed(condition: string, ...times: number[]): StoredBlock[] {
    return this.database.query<StoredBlock, number[]>(`${SEALED} AND ${condition}`).all(this.seriesId, ...times);
  }

  private sealedBetween(from: number, to: number): StoredBlock[] {
    // Without an upper limit for `last`, SQLite would go through the index up to the series' end.
    const lastOfAll = "coalesce((SELECT min(last) FROM blocks WHERE series = ?1 AND last >= ?3), ?3)";
    return this.sealed(`last BETWEEN ?2 AND ${lastOfAll} AND first <= ?3 ORDER BY last`, from, to);
  }

  private tail(): StoredBlock | undefined {
    const sql = "SELECT NULL AS id, first, last, data FROM tails WHERE series = ?";
    if (this.fetchedTail === undefined)
      this.fetchedTail = this.database.query<StoredBlock, [number]>(sql).get(this.seriesId);
    return this.fetchedTail ?? undefined;
  }

  private lastBlockBegunBy(time: number): StoredBlock | undefined {
    const tail = this.tail();
    if (tail && tail.first <= time) return tail;
    const [next] = this.sealed("last >= ? ORDER BY last LIMIT 1", time);
    return next && next.first <= time ? next : this.sealed("last < ? ORDER BY last DESC LIMIT 1", time)[0];
  }

  /** A report asks for one moment after another, and most lie in the block of the one before. */
  private knownAround(time: number): StoredBlock | undefined {
    const tail = this.fetchedTail;
    if (tail && tail.first <= time) return tail;
    const block = this.lastDecoded;
    return block && block.first <= time && time <= block.last ? block : undefined;
  }

  private contentOf(block: StoredBlock): DecodedBlock {
    this.lastDecoded = block;
    block.content ??= decodeBlock(block.data, this.format);
    if (!block.content) this.reportDamage(block.first, block.last);
    return block.content ?? EMPTY_BLOCK;
  }

  private forgetBlocks(): void {
    this.lastDecoded = undefined;
    this.fetchedTail = undefined;
  }

  private rowsOf(block: StoredBlock): Row[] {
    return allRows(this.contentOf(block), this.format);
  }

  private blockOf(rows: readonly Row[]): StoredBlock {
    return { id: null, first: rows[0]?.time ?? 0, last: rows.at(-1)?.time ?? 0, data: encodeBlock(rows, this.format) };
  }

  private seal({ first, last, data }: StoredBlock): void {
    const sql = "INSERT INTO blocks (series, first, last, data) VALUES (?, ?, ?, ?)";
    this.database.query(sql).run(this.seriesId, first, last, data);
  }

  private setTail({ first, last, data }: StoredBlock): void {
    this.database.query("INSERT OR REPLACE INTO tails VALUES (?, ?, ?, ?)").run(this.seriesId, first, last, data);
  }
}

/** How many of a block's rows lie before `time`. `first` is the time of its first. */
function countBefore(block: DecodedBlock, time: number, first: number): number {
  const { count } = block;
  // Most blocks have one row in each slot, which tells the place without a search.
  const likely = slotOf(time) - slotOf(first);
  if (likely > 0 && likely < count && block.timeAt(likely) >= time && block.timeAt(likely - 1) < time) return likely;
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (block.timeAt(middle) < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Where the earliest time of one of `moves` lands, given that no row to be moved lies before `earliest`. */
function startAfterMove(moves: readonly TimeMove[], index: number, earliest: number): number {
  const start = Math.max(earliest, (moves[index - 1]?.until ?? earliest - 1) + 1);
  return start + (moves[index]?.shift ?? 0);
}

function inOrder<Row extends { time: number }>(rows: Row[]): Row[] {
  let lastTime = Number.NEGATIVE_INFINITY;
  return rows
    .sort((left, right) => left.time - right.time)
    .map((row) => {
      lastTime = Math.max(row.time, lastTime + 1);
      return row.time === lastTime ? row : { ...row, time: lastTime };
    });
}
