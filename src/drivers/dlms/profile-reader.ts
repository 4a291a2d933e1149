import type { LocalTime } from "../../core/calendar";
import { hasCode } from "../../core/errors";
import type { Span } from "../../model/meter-logs";
import type { CosemObject } from "../../protocol/dlms/cosem";
import { type CaptureObject, SortMethod } from "../../protocol/dlms/profile";
import { AccessError, ServiceRejected } from "./access-errors";
import type { DlmsClient } from "./client";
import type { DlmsDevice } from "./device";
import { EntryPages } from "./entry-pages";
import { PROFILE_WAYS, type ProfileWay } from "./habits";
import { type DatedRow, MisreadSelection, ProfileBuffer, type Row } from "./profile-buffer";

/** The fewest periods that one range asks for, so that an empty month does not take hundreds of requests. */
const MIN_RANGE_PERIODS = 96;
/** The most rows that are read just to make sure that no misdated one is missed. */
const MAX_ROWS_TO_MAKE_SURE = 2000;

/** True if the meter turned a way of reading down, rather than failed. */
function isTurnedDown(error: unknown): boolean {
  if (error instanceof AccessError) return !error.isTemporary;
  return error instanceof ServiceRejected || error instanceof MisreadSelection || hasCode(error, "refused");
}

/** Reads a profile in the best way that the meter allows: by entry, by range, or whole. */
export class ProfileReader {
  private readonly pages: EntryPages | undefined;

  private constructor(
    private readonly device: DlmsDevice,
    private readonly buffer: ProfileBuffer,
  ) {
    const { entryCount, sortMethod } = buffer;
    const canBePaged = entryCount !== undefined && sortMethod === SortMethod.firstInFirstOut;
    this.pages = canBePaged ? new EntryPages(buffer, entryCount) : undefined;
  }

  static async open(device: DlmsDevice, client: DlmsClient, object: CosemObject): Promise<ProfileReader> {
    return new ProfileReader(device, await ProfileBuffer.open(device, client, object));
  }

  get columns(): readonly CaptureObject[] {
    return this.buffer.columns;
  }

  /** The rows within a span, oldest first. In a buffer that is out of order they may come as they were captured. */
  async *within(span: Span): AsyncGenerator<DatedRow> {
    let undatedCount = 0;
    let { from } = span;
    for await (const { time, cells } of this.inBestWay(PROFILE_WAYS, (way) => this.read(way, { ...span, from }))) {
      if (time === undefined) undatedCount++;
      if (time === undefined || time < span.from || time > span.to) continue;
      yield { time, cells };
      // Another way goes on from here.
      from = time + 1000;
    }
    if (undatedCount > 0) span.note?.(`${undatedCount} of the meter's rows have no valid time, and are left out`);
  }

  async *newestFirst(signal: AbortSignal): AsyncGenerator<Row> {
    const { buffer, pages } = this;
    let givenCount = 0;
    const read = async function* (way: ProfileWay) {
      yield* way === "entry" && pages ? pages.newestFirst(signal) : (await buffer.whole()).reverse().slice(givenCount);
    };
    for await (const row of this.inBestWay(["entry", "whole"], read)) {
      givenCount++;
      yield row;
    }
  }

  /** A way that was turned down is remembered only once another has worked. */
  private async *inBestWay(ways: readonly ProfileWay[], read: (way: ProfileWay) => AsyncIterable<Row>) {
    const known = this.device.habits.failedWaysOf(this.buffer.object.obis);
    const usable = ways.filter((way) => !known.has(way) && (way !== "entry" || this.pages));
    for (const [index, way] of usable.entries()) {
      try {
        for await (const row of read(way)) {
          for (const failed of usable.slice(0, index)) known.add(failed);
          yield row;
        }
        return;
      } catch (error) {
        if (!isTurnedDown(error) || way === usable.at(-1)) throw error;
      }
    }
  }

  private async *read(way: ProfileWay, span: Span): AsyncGenerator<Row> {
    const { pages } = this;
    if (way === "entry" && pages)
      return yield* pages.within(span, (from, to) => this.search(pages, { ...span, from, to }));
    const rows = way === "range" ? this.byRange(span) : await this.buffer.whole();
    for await (const row of rows) if ((row.time ?? span.from) >= span.from) yield row;
  }

  /** Looks for rows that are not where the order of time would put them. */
  private async *search(pages: EntryPages, span: Span): AsyncGenerator<Row> {
    try {
      return yield* await this.buffer.range(span.from, span.to);
    } catch (error) {
      if (!isTurnedDown(error)) throw error;
    }
    if ((this.buffer.entryCount ?? 0) <= MAX_ROWS_TO_MAKE_SURE) yield* pages.all(span);
    else span.note?.("the meter cannot search by time, so rows from when its clock was wrong may be missing");
  }

  /** Cuts the time that a long buffer covers into ranges, so that other requests get their turns between. */
  private async *byRange({ from, to, signal }: Span): AsyncGenerator<Row> {
    const { buffer } = this;
    const periods = Math.max(MIN_RANGE_PERIODS, buffer.pageLength);
    const { entryCount = 0, periodSeconds } = buffer;
    const stepMs = 1000 * periodSeconds * periods;
    const isLong = entryCount > periods && stepMs > 0 && to - from > stepMs;
    const now = isLong ? await buffer.meterTime() : undefined;
    const cuts: LocalTime[] = [];
    if (now !== undefined) {
      const begin = Math.max(from, now - 1000 * periodSeconds * entryCount);
      for (let cut = begin + stepMs; cut < Math.min(to, now); cut += stepMs) cuts.push(cut);
    }
    let start = from;
    for (const end of [...cuts, to]) {
      signal.throwIfAborted();
      // Meters round the ends of a range, and so may give a row twice.
      yield* (await buffer.range(start, end)).filter(({ time = start }) => time >= start && time <= end);
      start = end + 1000;
    }
  }
}
