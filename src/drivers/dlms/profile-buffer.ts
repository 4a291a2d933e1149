import { wireMs } from "../../bus/transport";
import type { LocalTime } from "../../core/calendar";
import { G13Error } from "../../core/errors";
import type { GetResult } from "../../protocol/dlms/apdu";
import { dataIn } from "../../protocol/dlms/apdu";
import { type Attribute, attributeOf, type CosemObject, Profile } from "../../protocol/dlms/cosem";
import { bytesOf, type Data, smallIntegerOf } from "../../protocol/dlms/data";
import { decodeDateTime, fromWallClockMs, wallClockMs } from "../../protocol/dlms/date-time";
import {
  CAPTURE_OBJECTS,
  type CaptureObject,
  clockColumn,
  parseRows,
  SortMethod,
  selectByEntry,
  selectByTime,
} from "../../protocol/dlms/profile";
import { AccessError } from "./access-errors";
import type { DlmsClient } from "./client";
import type { DlmsDevice } from "./device";

export interface Row {
  /** When the row was captured. Undefined if the meter's clock was not set. */
  time: LocalTime | undefined;
  cells: Data[];
}

export type DatedRow = Row & { time: LocalTime };

/** How long a page of rows should take on the wire. Other requests wait for one page at most. */
const PAGE_MS = 200;
/** How far the times of rows may run back, at the end of summer time or when a clock is corrected. */
export const MAX_CLOCK_STEP_BACK_MS = 2 * 3_600_000;
/** The open ends of a range. Meters need real dates there. */
const EARLIEST = Date.UTC(1970, 0, 1);
const LATEST = Date.UTC(2099, 11, 31);

/** The meter's answer to a selection by entry shows that it understands something else by it. */
export class MisreadSelection extends G13Error {}

const numberIn = (result: GetResult | undefined) => smallIntegerOf(dataIn(result));

/** A profile's buffer. Each fetch is one turn on the bus. */
export class ProfileBuffer {
  private constructor(
    private readonly device: DlmsDevice,
    readonly object: CosemObject,
    readonly columns: readonly CaptureObject[],
    readonly periodSeconds: number,
    /** Undefined if the meter does not tell. */
    readonly entryCount: number | undefined,
    readonly sortMethod: number,
  ) {}

  static async open(device: DlmsDevice, client: DlmsClient, object: CosemObject): Promise<ProfileBuffer> {
    const attributes = [Profile.columns, Profile.period, Profile.entries, Profile.sortMethod];
    const results = await client.getMany(attributes.map((attribute) => attributeOf(object, attribute)));
    const [columns, period, entries, sortMethod] = results as [GetResult, ...GetResult[]];
    if ("error" in columns) throw new AccessError(columns.error, object);
    const captured = CAPTURE_OBJECTS.read(columns.value);
    const order = numberIn(sortMethod) || SortMethod.firstInFirstOut;
    return new ProfileBuffer(device, object, captured, numberIn(period) ?? 0, numberIn(entries), order);
  }

  get pageLength(): number {
    const rowMs = wireMs(14 + 10 * this.columns.length, this.device.master.settings);
    return Math.max(4, Math.min(500, Math.floor(PAGE_MS / rowMs)));
  }

  async entries(first: number, last: number): Promise<Row[]> {
    const rows = await this.fetch(selectByEntry(first, last));
    const problem = `the meter gave ${rows.length} rows for entries ${first} to ${last}`;
    if (rows.length > last - first + 1) throw new MisreadSelection("malformed", problem);
    if (rows.length < last - first + 1) throw new G13Error("meter-error", `${problem}; was the profile cleared?`);
    return rows;
  }

  async range(from: LocalTime, to: LocalTime): Promise<Row[]> {
    const end = (time: LocalTime) => fromWallClockMs(Math.min(LATEST, Math.max(EARLIEST, time)));
    return this.oldestFirst(await this.fetch(selectByTime(this.columns, end(from), end(to))));
  }

  async whole(): Promise<Row[]> {
    return this.oldestFirst(await this.fetch(undefined));
  }

  /** The time on the clock that dates the rows. */
  async meterTime(): Promise<LocalTime | undefined> {
    const result = await this.device.talkWithoutDirectory((client) =>
      client.tryGet(attributeOf(clockColumn(this.columns))),
    );
    const bytes = bytesOf(dataIn(result));
    return bytes && wallClockMs(decodeDateTime(bytes));
  }

  /** The order of capture is kept where it can be, so that the hour that comes twice in autumn is not shuffled. */
  private oldestFirst(sent: Row[]): Row[] {
    const timeOf = (row: Row | undefined) => row?.time ?? Number.NaN;
    // Most steps tell the direction. The two ends do not, since either may be misdated.
    const direction = sent.reduce(
      (sum, row, index) => sum + (Math.sign(timeOf(row) - timeOf(sent[index - 1])) || 0),
      0,
    );
    const rows = direction < 0 ? sent.toReversed() : sent;
    const leapsBack = rows.some((row, index) => timeOf(rows[index - 1]) - timeOf(row) > MAX_CLOCK_STEP_BACK_MS);
    const isSortedByValue = this.sortMethod > SortMethod.lastInFirstOut;
    return leapsBack || isSortedByValue ? rows.toSorted((left, right) => (left.time ?? 0) - (right.time ?? 0)) : rows;
  }

  private async fetch(selection: Attribute["selection"]): Promise<Row[]> {
    const target = { ...attributeOf(this.object, Profile.buffer), selection };
    const buffer = await this.device.talkWithoutDirectory((client) => client.get(target));
    // A time that is left out can be worked out only in the order of capture.
    const step = this.sortMethod === SortMethod.firstInFirstOut ? this.periodSeconds : 0;
    return parseRows(buffer, this.columns, step).map(({ time, cells }) => ({ time: time && wallClockMs(time), cells }));
  }
}
