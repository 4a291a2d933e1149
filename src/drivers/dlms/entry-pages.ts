import type { LocalTime } from "../../core/calendar";
import { G13Error } from "../../core/errors";
import type { Span } from "../../model/meter-logs";
import { MAX_CLOCK_STEP_BACK_MS, type ProfileBuffer, type Row } from "./profile-buffer";

/** Gives the rows of a time range, wherever in the buffer they are. */
export type SearchElsewhere = (from: LocalTime, to: LocalTime) => AsyncIterable<Row>;

/** Compares rows by time and numbers. The clock cell itself may be sent in one answer and left out in another. */
function isSameRow(left: Row, right: Row): boolean {
  const numbers = ({ cells }: Row) =>
    cells
      .filter((cell) => "integer" in cell)
      .map((cell) => cell.integer)
      .join();
  return left.time === right.time && numbers(left) === numbers(right);
}

/** Reads a buffer that is in the order of capture by entry numbers, a page in each turn on the bus. */
export class EntryPages {
  constructor(
    private readonly buffer: ProfileBuffer,
    private readonly entryCount: number,
  ) {}

  /**
   * The rows within a span, and any undated ones among them. The search takes the times to be in order. Where that leaves
   * an end of the span without rows, the meter's clock may have been wrong for a while, so `elsewhere` is asked.
   */
  async *within(span: Span, elsewhere: SearchElsewhere): AsyncGenerator<Row> {
    const { from, to, signal } = span;
    if (this.entryCount === 0) return;
    const oldest = await this.timeAt(1);
    const newest = await this.timeAt(this.entryCount);
    // After a clock was set far back, only reading everything finds all that matches.
    if (oldest === undefined || newest === undefined || oldest > newest) return yield* this.all(span);
    const first = oldest < from ? await this.firstEntryFrom(from - MAX_CLOCK_STEP_BACK_MS, oldest, newest) : 1;
    if (first === undefined) return yield* this.all(span);

    const periodMs = 1000 * this.buffer.periodSeconds;
    const isHole = (start: LocalTime, end: LocalTime) =>
      periodMs > 0 && end - start > periodMs + MAX_CLOCK_STEP_BACK_MS;
    let lastFound: LocalTime | undefined;
    let hasSkipped = first > 1;
    for await (const { rows, isLast } of this.pagesFrom(first, signal)) {
      for (const row of rows.filter(({ time }) => time === undefined || (time >= from && time <= to))) {
        const beginsLate = lastFound === undefined && first > 1 && isHole(from, row.time ?? from);
        if (beginsLate) yield* elsewhere(from, (row.time ?? from) - 1000);
        lastFound = row.time ?? lastFound;
        yield row;
      }
      const isPast = newest > to && (rows.at(-1)?.time ?? to) > to + MAX_CLOCK_STEP_BACK_MS;
      if (!isPast || isLast) continue;
      hasSkipped = true;
      break;
    }
    if (!hasSkipped) return;
    if (lastFound === undefined) yield* elsewhere(from, to);
    else if (isHole(lastFound, Math.min(to, newest))) yield* elsewhere(lastFound + 1000, to);
  }

  /** The rows within a span, found by reading every page. */
  async *all({ from, to, signal }: Span): AsyncGenerator<Row> {
    for await (const { rows } of this.pagesFrom(1, signal))
      yield* rows.filter(({ time }) => time === undefined || (time >= from && time <= to));
  }

  async *newestFirst(signal: AbortSignal): AsyncGenerator<Row> {
    const { pageLength } = this.buffer;
    for (let last = this.entryCount; last > 0; last -= pageLength) {
      signal.throwIfAborted();
      const rows = await this.buffer.entries(Math.max(1, last - pageLength + 1), last);
      yield* rows.reverse();
    }
  }

  /**
   * A full buffer drops its oldest row with each new one, which renumbers the rest. So each page starts at the last
   * row of the one before, and further back if that row has moved.
   */
  private async *pagesFrom(first: number, signal: AbortSignal): AsyncGenerator<{ rows: Row[]; isLast: boolean }> {
    const { pageLength } = this.buffer;
    let anchor: Row | undefined;
    let start = first;
    for (;;) {
      signal.throwIfAborted();
      const end = Math.min(this.entryCount, start + pageLength - 1);
      const rows = await this.buffer.entries(start, end);
      const found = anchor ? rows.findIndex((row) => isSameRow(row, anchor as Row)) : -1;
      if (anchor && found < 0) {
        if (start === 1) throw new G13Error("meter-error", "the profile was cleared or overwritten while it was read");
        start = Math.max(1, start - pageLength + 1);
        continue;
      }
      const isLast = end === this.entryCount;
      yield { rows: rows.slice(found + 1), isLast };
      if (isLast) return;
      anchor = rows.at(-1);
      start = end;
    }
  }

  /** Finds by binary search an entry that is at most a page before the first one at `time`. Undefined if it meets disorder. */
  private async firstEntryFrom(time: LocalTime, oldest: LocalTime, newest: LocalTime): Promise<number | undefined> {
    let low = { entry: 1, time: oldest };
    let high = { entry: this.entryCount, time: newest };
    while (high.entry - low.entry > this.buffer.pageLength) {
      const entry = (low.entry + high.entry) >> 1;
      const middle = { entry, time: await this.timeAt(entry) };
      if (middle.time === undefined) return undefined;
      if (Math.max(low.time - middle.time, middle.time - high.time) > MAX_CLOCK_STEP_BACK_MS) return undefined;
      if (middle.time < time) low = { entry, time: middle.time };
      else high = { entry, time: middle.time };
    }
    return low.entry;
  }

  private async timeAt(entry: number): Promise<LocalTime | undefined> {
    return (await this.buffer.entries(entry, entry))[0]?.time;
  }
}
