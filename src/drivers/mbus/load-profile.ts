import { DAY_MS, type LocalTime } from "../../core/calendar";
import { formatDecimal } from "../../core/decimal";
import { G13Error, hasCode } from "../../core/errors";
import type { QuantityId } from "../../model/catalogue/quantities";
import { LoadStatus } from "../../model/catalogue/settings";
import type { LoadEntry, Series, Span } from "../../model/meter-logs";
import { abbRequest, FIRST_TIME } from "../../protocol/mbus/abb-commands";
import { type DataRecord, decimalIn } from "../../protocol/mbus/record";
import type { MbusDevice } from "./device";
import { abbQuantityOf } from "./record-index";
import { readSpecial, timeIn } from "./special-readout";

type Entry = LoadEntry & { id: QuantityId | undefined };

/** From ABB's status bits, lowest first, to the API's. */
const STATUS_BITS = [LoadStatus.long, LoadStatus.short, LoadStatus.restart, LoadStatus.bad, LoadStatus.clockChanged];
const STATUS = "interval status ";

const stampsIn = (records: readonly DataRecord[]) => records.flatMap((record) => timeIn(record) ?? []);

/** The manual has the meter send newest first, but shows no reply; so the stamps decide wherever there are two. */
function runsForward(records: readonly DataRecord[]): boolean {
  const stamps = stampsIn(records);
  return (stamps.at(-1) ?? 0) > (stamps[0] ?? 0);
}

/** Oldest first. A value with no stamp of its own is one interval on from the last. */
export function loadEntries(records: readonly DataRecord[]): Entry[] {
  const direction = runsForward(records) ? 1 : -1;
  const entries: Entry[] = [];
  let [time, intervalMs]: [LocalTime | undefined, number] = [undefined, Number.NaN];
  for (const record of records) {
    const value = decimalIn(record);
    if (record.kind.quantity === "storage interval")
      intervalMs = value && record.kind.unit === "s" ? 1000 * Number(formatDecimal(value)) : Number.NaN;
    else if (record.kind.quantity === "date and time") time = timeIn(record);
    else if (time !== undefined && !Number.isNaN(time)) {
      const flags = Number.parseInt(
        record.kind.qualifiers.find((text) => text.startsWith(STATUS))?.slice(STATUS.length) ?? "0",
        16,
      );
      const status = STATUS_BITS.reduce(
        (bits, bit, index) => (flags & (1 << index) ? bits | bit : bits),
        value ? LoadStatus.present : 0,
      );
      const qualifiers = record.kind.qualifiers.filter((text) => !text.startsWith(STATUS));
      entries.push({ time, status, value, id: abbQuantityOf({ ...record.kind, qualifiers }) });
      time += direction * intervalMs;
    }
  }
  return direction > 0 ? entries : entries.reverse();
}

const dayOf = (time: LocalTime) => Math.floor(time / DAY_MS);

/** Turns a meter that reads backwards from a date into a stream that runs forwards, a day in each turn on the bus. */
class LoadProfileReader {
  private asPrinted = true;

  constructor(
    private readonly device: MbusDevice,
    private readonly channel: number,
    private readonly newest: Entry,
    private readonly span: Span,
  ) {}

  async *entries(): AsyncGenerator<LoadEntry> {
    const end = Math.min(this.span.to, this.newest.time);
    // One day more, since the meter may go by the start or the end of the date.
    const lastDay = dayOf(end) + 1;
    let done = Math.max(this.span.from, FIRST_TIME) - 1;
    for (let day = dayOf(done + 1); day <= lastDay && done < end; day++) {
      const entries = await this.after(done, day, false);
      if (entries.length === 0) day = (await this.firstDayWithMore(done, day + 1, lastDay)) - 1;
      for (const { id, ...entry } of entries) {
        if (id !== this.newest.id) throw new G13Error("meter-error", "the channel was reconfigured while it was read");
        if (entry.time <= end) yield entry;
        done = Math.max(done, entry.time);
      }
    }
  }

  /** Asked for a day with no data, the meter gives the nearest earlier, so the next data can be found by halving. */
  private async firstDayWithMore(done: LocalTime, first: number, last: number): Promise<number> {
    let [low, high] = [first, last + 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((await this.after(done, middle, true)).length > 0) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  private async after(done: LocalTime, day: number, isProbe: boolean): Promise<Entry[]> {
    this.span.signal.throwIfAborted();
    const hasEnough = (records: readonly DataRecord[]) => {
      const stamps = stampsIn(records);
      const last = stamps.at(-1) ?? done;
      return isProbe || (stamps.length > 1 && (runsForward(records) ? dayOf(last) > day : last <= done));
    };
    const request = abbRequest.loadOfDay(this.channel, day * DAY_MS, this.asPrinted);
    try {
      const records = await readSpecial(this.device, {
        what: "load profile",
        request,
        hasEnough,
        signal: this.span.signal,
      });
      return loadEntries(records).filter(({ time }) => time > done);
    } catch (error) {
      if (!hasCode(error, "unsupported") || !this.asPrinted) throw error;
      this.asPrinted = false;
      return this.after(done, day, isProbe);
    }
  }
}

/** The newest few. */
export async function newestLoadEntries(device: MbusDevice, channel: number): Promise<Entry[]> {
  return loadEntries(
    await readSpecial(device, { what: "load profile", request: abbRequest.newestLoad(channel), hasEnough: () => true }),
  );
}

export async function readLoadProfile(device: MbusDevice, channel: number, span: Span): Promise<Series<LoadEntry>> {
  const newest = (await newestLoadEntries(device, channel)).at(-1);
  // An empty channel does not say what it would hold.
  if (!newest) return { quantities: [], rows: [] };
  if (!newest.id)
    throw new G13Error("unsupported", `load profile channel ${channel} holds none of the API's quantities`);
  return { quantities: [newest.id], rows: new LoadProfileReader(device, channel, newest, span).entries() };
}
