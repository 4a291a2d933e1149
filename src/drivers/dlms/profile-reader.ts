import { wireMs } from "../../bus/transport";
import type { LocalTime } from "../../core/calendar";
import { G13Error } from "../../core/errors";
import type { Span } from "../../model/meter-logs";
import { attributeOf, type CosemObject, Profile } from "../../protocol/dlms/cosem";
import type { Data } from "../../protocol/dlms/data";
import { wallClockMs } from "../../protocol/dlms/date-time";
import { ENUM, U32 } from "../../protocol/dlms/layout";
import { CAPTURE_OBJECTS, type CaptureObject, parseRows, selectByEntry } from "../../protocol/dlms/profile";
import type { DlmsClient } from "./client";
import type { DlmsDevice } from "./device";

export interface Row {
  /** When the row was captured. Undefined if the meter's clock was not set. */
  time: LocalTime | undefined;
  cells: Data[];
}

/** How long a page of rows should take on the wire. Other requests wait for one page at most. */
const PAGE_MS = 200;
const FIRST_IN_FIRST_OUT = 1;
/** How far the times of rows may run back, at the end of summer time or when a clock is corrected. */
const MAX_CLOCK_STEP_BACK_MS = 2 * 3_600_000;

/** Compares rows by time and numbers. The clock cell itself may be sent in one answer and left out in another. */
function isSameRow(left: Row, right: Row): boolean {
  const numbers = ({ cells }: Row) =>
    cells
      .filter((cell) => "integer" in cell)
      .map((cell) => cell.integer)
      .join();
  return left.time === right.time && numbers(left) === numbers(right);
}

/** Reads a profile's buffer by entry numbers, a page in each turn on the bus. */
export class ProfileReader {
  private constructor(
    private readonly device: DlmsDevice,
    private readonly object: CosemObject,
    readonly columns: readonly CaptureObject[],
    private readonly periodSeconds: number,
    private readonly entryCount: number,
  ) {}

  static async open(device: DlmsDevice, client: DlmsClient, object: CosemObject): Promise<ProfileReader> {
    const attributes = [Profile.columns, Profile.period, Profile.entries, Profile.sortMethod];
    const [columns, period, entries, sortMethod] = await client.getAll(
      attributes.map((attribute) => attributeOf(object, attribute)),
    );
    if (ENUM.read(sortMethod) !== FIRST_IN_FIRST_OUT) {
      throw new G13Error("unsupported", `the profile ${object.obis} is not kept in the order of capture`);
    }
    return new ProfileReader(device, object, CAPTURE_OBJECTS.read(columns), U32.read(period), U32.read(entries));
  }

  private get pageLength(): number {
    const rowMs = wireMs(14 + 10 * this.columns.length, this.device.master.settings);
    return Math.max(4, Math.min(500, Math.floor(PAGE_MS / rowMs)));
  }

  /** The rows within a span, in the order of capture. */
  async *within({ from, to, signal }: Span): AsyncGenerator<Row & { time: LocalTime }> {
    if (this.entryCount === 0) return;
    const oldest = await this.timeAt(1);
    const newest = await this.timeAt(this.entryCount);
    // After a clock was set far back, only reading everything finds all that matches.
    const isInOrder = oldest !== undefined && newest !== undefined && oldest <= newest;
    const first = isInOrder && oldest < from ? await this.firstEntryFrom(from - MAX_CLOCK_STEP_BACK_MS) : 1;
    for await (const page of this.pagesFrom(first, signal)) {
      for (const { time, cells } of page) {
        if (time === undefined) continue;
        if (isInOrder && time > to + MAX_CLOCK_STEP_BACK_MS && newest > to) return;
        if (time >= from && time <= to) yield { time, cells };
      }
    }
  }

  async *newestFirst(signal: AbortSignal): AsyncGenerator<Row> {
    for (let last = this.entryCount; last > 0; last -= this.pageLength) {
      signal.throwIfAborted();
      const first = Math.max(1, last - this.pageLength + 1);
      const rows = await this.fetch(first, last);
      yield* rows.reverse();
    }
  }

  /**
   * A full buffer drops its oldest row with each new one, which renumbers the rest. So each page starts at the last
   * row of the one before, and further back if that row has moved.
   */
  private async *pagesFrom(first: number, signal: AbortSignal): AsyncGenerator<Row[]> {
    let anchor: Row | undefined;
    let start = first;
    for (;;) {
      signal.throwIfAborted();
      const end = Math.min(this.entryCount, start + this.pageLength - 1);
      const rows = await this.fetch(start, end);
      const found = anchor ? rows.findIndex((row) => isSameRow(row, anchor as Row)) : -1;
      if (anchor && found < 0) {
        if (start === 1) throw new G13Error("meter-error", "the profile was cleared or overwritten while it was read");
        start = Math.max(1, start - this.pageLength + 1);
        continue;
      }
      yield rows.slice(found + 1);
      if (end === this.entryCount) return;
      anchor = rows.at(-1);
      start = end;
    }
  }

  /** Finds by binary search an entry that is at most a page before the first one at `time`. */
  private async firstEntryFrom(time: LocalTime): Promise<number> {
    let low = 1;
    let high = this.entryCount;
    while (high - low > this.pageLength) {
      const middle = (low + high) >> 1;
      const middleTime = (await this.timeAt(middle)) ?? 0;
      if (middleTime < time) low = middle;
      else high = middle;
    }
    return low;
  }

  private async timeAt(entry: number): Promise<LocalTime | undefined> {
    return (await this.fetch(entry, entry))[0]?.time;
  }

  private async fetch(first: number, last: number): Promise<Row[]> {
    const target = { ...attributeOf(this.object, Profile.buffer), selection: selectByEntry(first, last) };
    const buffer = await this.device.talkWithoutDirectory((client) => client.get(target));
    const rows = parseRows(buffer, this.columns, this.periodSeconds);
    if (rows.length !== last - first + 1) {
      throw new G13Error(
        "meter-error",
        `the meter gave ${rows.length} rows for entries ${first} to ${last}; was the profile cleared?`,
      );
    }
    return rows.map(({ time, cells }) => ({ time: time && wallClockMs(time), cells }));
  }
}
