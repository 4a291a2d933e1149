import { DAY_MS, type LocalTime } from "../../core/calendar";
import { G13Error, hasCode } from "../../core/errors";
import type { LoadEntry, Series, Span } from "../../model/meter-logs";
import { abbRequest, FIRST_TIME } from "../../protocol/mbus/abb-commands";
import type { DataRecord } from "../../protocol/mbus/record";
import type { MbusDevice } from "./device";
import { loadEntries, type MbusLoadEntry, runsForward, timestampsIn } from "./load-entries";
import { readSpecial } from "./special-readout";

const dayOf = (time: LocalTime) => Math.floor(time / DAY_MS);

/** Turns a meter that reads backwards from a date into a stream that runs forwards, a day in each turn on the bus. */
class LoadProfileReader {
  /**
   * Whether to send the request as ABB's manual prints it. If the meter does not know that form, the other is tried.
   */
  private asPrinted = true;

  constructor(
    private readonly device: MbusDevice,
    private readonly channel: number,
    private readonly newest: MbusLoadEntry,
    private readonly span: Span,
  ) {}

  async *entries(): AsyncGenerator<LoadEntry> {
    const end = Math.min(this.span.to, this.newest.time);
    // One day more, since the meter may go by the start or the end of the date.
    const lastDay = dayOf(end) + 1;
    let lastTime = Math.max(this.span.from, FIRST_TIME) - 1;
    for (let day = dayOf(lastTime + 1); day <= lastDay && lastTime < end; day++) {
      const entries = await this.entriesAfter(lastTime, day, false);
      if (entries.length === 0) day = (await this.firstDayWithMore(lastTime, day + 1, lastDay)) - 1;
      for (const { id, ...entry } of entries) {
        if (id !== this.newest.id) throw new G13Error("meter-error", "the channel was reconfigured while it was read");
        if (entry.time <= end) yield entry;
        lastTime = Math.max(lastTime, entry.time);
      }
    }
  }

  /**
   * Finds the first day with entries after `lastTime` by binary search. That works because the meter, asked for a day
   * with no data, gives the nearest earlier one.
   */
  private async firstDayWithMore(lastTime: LocalTime, first: number, last: number): Promise<number> {
    let low = first;
    let high = last + 1;
    while (low < high) {
      const middle = (low + high) >> 1;
      const entries = await this.entriesAfter(lastTime, middle, true);
      if (entries.length > 0) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** Reads a day's entries that are later than `lastTime`. A probe reads only the first telegram. */
  private async entriesAfter(lastTime: LocalTime, day: number, isProbe: boolean): Promise<MbusLoadEntry[]> {
    this.span.signal.throwIfAborted();
    const hasEnough = (records: readonly DataRecord[]) => {
      if (isProbe) return true;
      const timestamps = timestampsIn(records);
      if (timestamps.length < 2) return false;
      const reached = timestamps.at(-1) ?? lastTime;
      return runsForward(records) ? dayOf(reached) > day : reached <= lastTime;
    };
    const request = abbRequest.loadOfDay(this.channel, day * DAY_MS, this.asPrinted);
    try {
      const records = await readSpecial(this.device, {
        what: "load profile",
        request,
        hasEnough,
        signal: this.span.signal,
      });
      return loadEntries(records).filter(({ time }) => time > lastTime);
    } catch (error) {
      if (!hasCode(error, "unsupported") || !this.asPrinted) throw error;
      this.asPrinted = false;
      return this.entriesAfter(lastTime, day, isProbe);
    }
  }
}

/** The newest entries of a load profile channel: as many as one telegram holds. */
export async function newestLoadEntries(device: MbusDevice, channel: number): Promise<MbusLoadEntry[]> {
  const request = abbRequest.newestLoad(channel);
  const records = await readSpecial(device, { what: "load profile", request, hasEnough: () => true });
  return loadEntries(records);
}

export async function readLoadProfile(device: MbusDevice, channel: number, span: Span): Promise<Series<LoadEntry>> {
  const newest = (await newestLoadEntries(device, channel)).at(-1);
  // An empty channel does not say what it would hold.
  if (!newest) return { quantities: [], rows: [] };
  if (!newest.id)
    throw new G13Error("unsupported", `load profile channel ${channel} holds none of the API's quantities`);
  return { quantities: [newest.id], rows: new LoadProfileReader(device, channel, newest, span).entries() };
}
