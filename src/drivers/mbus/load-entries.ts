// Decodes the records of ABB's load profile readout.
import type { LocalTime } from "../../core/calendar";
import { formatDecimal } from "../../core/decimal";
import type { QuantityId } from "../../model/catalogue/quantities";
import { LoadStatus } from "../../model/catalogue/settings";
import type { LoadEntry } from "../../model/meter-logs";
import { splitIntervalStatus } from "../../protocol/mbus/abb-qualifiers";
import { type DataRecord, decimalIn } from "../../protocol/mbus/record";
import { abbQuantityOf } from "./record-index";
import { timeIn } from "./special-readout";

/** A load profile's entry, with the quantity that its record holds. */
export type MbusLoadEntry = LoadEntry & { id: QuantityId | undefined };

/** The API's status bit for each of ABB's, lowest first. */
const STATUS_BITS = [LoadStatus.long, LoadStatus.short, LoadStatus.restart, LoadStatus.bad, LoadStatus.clockChanged];

export function timestampsIn(records: readonly DataRecord[]): LocalTime[] {
  return records.map(timeIn).filter((time) => time !== undefined);
}

/** Whether the oldest entry comes first. The manual says newest first but shows no reply, so two timestamps decide. */
export function runsForward(records: readonly DataRecord[]): boolean {
  const timestamps = timestampsIn(records);
  return (timestamps.at(-1) ?? 0) > (timestamps[0] ?? 0);
}

function intervalMsIn(record: DataRecord): number | undefined {
  const seconds = record.kind.unit === "s" ? decimalIn(record) : undefined;
  return seconds && 1000 * Number(formatDecimal(seconds));
}

function entryOf(record: DataRecord, time: LocalTime): MbusLoadEntry {
  const value = decimalIn(record);
  const { statusBits, others } = splitIntervalStatus(record.kind);
  let status = value ? LoadStatus.present : 0;
  for (const [index, bit] of STATUS_BITS.entries()) {
    if (statusBits & (1 << index)) status |= bit;
  }
  return { time, status, value, id: abbQuantityOf({ ...record.kind, qualifiers: others }) };
}

/** The entries in the records, oldest first. A value with no timestamp of its own is one interval on from the last. */
export function loadEntries(records: readonly DataRecord[]): MbusLoadEntry[] {
  const direction = runsForward(records) ? 1 : -1;
  const entries: MbusLoadEntry[] = [];
  let time: LocalTime | undefined;
  let intervalMs: number | undefined;
  for (const record of records) {
    if (record.kind.quantity === "storage interval") intervalMs = intervalMsIn(record);
    else if (record.kind.quantity === "date and time") time = timeIn(record);
    else if (time !== undefined) {
      entries.push(entryOf(record, time));
      time = intervalMs === undefined ? undefined : time + direction * intervalMs;
    }
  }
  return direction > 0 ? entries : entries.reverse();
}
