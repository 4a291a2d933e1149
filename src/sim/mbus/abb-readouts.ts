// ABB's special readouts. Each gives the records of its telegrams, newest first.
import { concat, parseHex, toHex } from "../../core/bytes";
import { DAY_MS, type LocalTime, parseLocalTime } from "../../core/calendar";
import { demandUnit, quantitiesInResource, quantity } from "../../model/catalogue/quantities";
import { DemandCode, type EventLogName, LIMITS, LoadStatus } from "../../model/catalogue/settings";
import { timeText } from "../../protocol/mbus/record";
import { readBcdTime, readTime } from "../../protocol/mbus/times";
import type { DataLogs } from "../electricity/data-logs";
import { harmonic } from "../electricity/instruments";
import type { ElectricityMeter } from "../electricity/meter";
import { rounded } from "../electricity/resolution";
import { EXTENDED, FD, GOOD, packIntoTelegrams, quantityRecord, timeRecord, VENDOR } from "./abb-records";
import { Field, writeRecord } from "./record-writer";

/** The records of each telegram of a readout. They are made on demand, since a load profile has thousands. */
export type Telegrams = Iterator<Uint8Array>;

const END_OF_INTERVAL = [0x6b];
const END_OF_PERIOD = [0x6b, VENDOR, 0x70];
const LOAD_ENTRIES_PER_TELEGRAM = 14;
/** By the code that requests an event log: the log's name, and the VIFE of its event ids. */
const EVENT_LOG_CODES: Record<string, readonly [EventLogName, number]> = {
  "2E": ["system", 0x33],
  "30": ["quality", 0x35],
  "32": ["event", 0x37],
};
const INTERVAL_STATUS_BITS = [
  LoadStatus.long,
  LoadStatus.short,
  LoadStatus.restart,
  LoadStatus.bad,
  LoadStatus.clockChanged,
];

function timeOf(hex: string): LocalTime {
  const value = hex.length === 4 ? readTime(parseHex(hex)) : readBcdTime(parseHex(hex));
  return parseLocalTime(timeText(value) ?? "") ?? 0;
}

/** The rows stored up to the end of `date`, newest first. The `age` of the newest of all rows is 1. */
function storedBy<Row extends { time: LocalTime }>(
  rows: readonly Row[],
  date: string | undefined,
): { row: Row; age: number }[] {
  const end = date === undefined ? Number.POSITIVE_INFINITY : timeOf(date) + DAY_MS;
  return rows
    .map((row, index) => ({ row, age: rows.length - index }))
    .filter(({ row }) => row.time < end)
    .reverse();
}

function intervalRecord(seconds: number): Uint8Array {
  return seconds % 60 === 0 && seconds <= 3600
    ? writeRecord(Field.int8, [FD, 0x25, GOOD], seconds / 60)
    : writeRecord(Field.int32, [FD, 0x24, GOOD], seconds);
}

/** A load profile's telegrams. A value has a timestamp if it is the first of its telegram, or follows a gap. */
function* loadProfile({ load }: DataLogs, channel: number, date?: string): Generator<Uint8Array> {
  const { rows = [], quantity: id, interval = 900 } = load[channel - 1] ?? {};
  const entries = storedBy(rows, date).map(({ row }) => row);
  if (!id || entries.length === 0) return yield intervalRecord(interval);
  for (let start = 0; start < entries.length; ) {
    const groups = entries.slice(start, start + LOAD_ENTRIES_PER_TELEGRAM).map(({ time, status, value }, index) => {
      const flags = INTERVAL_STATUS_BITS.reduce(
        (bits, bit, position) => (status & bit ? bits | (1 << position) : bits),
        0,
      );
      const record = quantityRecord(quantity(id), rounded(quantity(id), value), {
        storage: 1,
        vifes: flags ? [VENDOR, 0x7e, flags] : [],
      });
      const follows = index > 0 && entries[start + index - 1]?.time === time + 1000 * interval;
      return follows ? record : concat([timeRecord(time, END_OF_INTERVAL, 1), record]);
    });
    const [fitting = []] = packIntoTelegrams(groups, intervalRecord(interval).length);
    yield concat([intervalRecord(interval), ...fitting]);
    start += fitting.length;
  }
}

function* previousValues({ previousValues: recorder }: DataLogs, date: string): Generator<Uint8Array> {
  for (const { row, age: storage } of storedBy(recorder.rows, date)) {
    const values = recorder.settings.quantities.map((id, index) =>
      quantityRecord(quantity(id), rounded(quantity(id), row.values[index] ?? 0), { storage }),
    );
    yield* packIntoTelegrams([timeRecord(row.time, END_OF_INTERVAL, storage), ...values]).map(concat);
  }
}

function* demand(meter: ElectricityMeter, { demand: recorder }: DataLogs, date: string): Generator<Uint8Array> {
  const { interval, subinterval, channels } = recorder.settings;
  const head = concat([intervalRecord(interval), writeRecord(Field.int8, [VENDOR, 0x2b, GOOD], subinterval / 60)]);
  for (const { row, age } of storedBy(recorder.rowsUntil(meter.localTime), date)) {
    const storage = age - 1;
    const peaks = channels.map(({ quantity: id, code }, index) => {
      const entry = quantity(id);
      const peak = row.peaks[index];
      const unit = demandUnit(entry);
      const level = 0x50 | (code & (DemandCode.level | DemandCode.sliding));
      const variation = {
        storage,
        extreme: code & DemandCode.maximum ? 1 : 2,
        asPower: entry.id.includes("ENERGY"),
        vifes: [...(unit === "1/h" ? [0x22] : []), VENDOR, EXTENDED, level],
      };
      const value = quantityRecord(entry, peak && rounded({ ...entry, unit }, peak.value), variation);
      return concat([value, timeRecord(peak?.time ?? Date.UTC(2000, 0, 1), END_OF_INTERVAL, storage)]);
    });
    const end = timeRecord(row.time, END_OF_PERIOD, storage);
    for (const part of packIntoTelegrams(peaks, head.length + end.length)) yield concat([head, ...part, end]);
  }
}

function eventLog(
  meter: ElectricityMeter,
  [name, code]: readonly [EventLogName, number],
  until: LocalTime,
): Uint8Array[] {
  const entries = meter.eventLogs[name].filter(({ time }) => time <= until).reverse();
  const groups = entries.map(({ id, time, seconds }) =>
    concat([
      writeRecord(Field.int16, [VENDOR, EXTENDED, code, GOOD], id),
      timeRecord(time, [0x39]),
      writeRecord(Field.int32, [0x20, GOOD], seconds),
    ]),
  );
  return packIntoTelegrams(groups).map(concat);
}

function harmonics(meter: ElectricityMeter, kind: string): Uint8Array[] | undefined {
  const lines = quantitiesInResource(`harmonics/${kind}`).filter((entry) => meter.quantities.includes(entry));
  const orders = Array.from({ length: LIMITS.harmonics - 1 }, (_, index) => index + 2);
  const telegrams = lines.map((entry) =>
    concat([
      quantityRecord(entry, meter.value(entry)),
      ...orders.map((order) => quantityRecord(entry, rounded(entry, harmonic(entry.id, order, meter.now)), { order })),
    ]),
  );
  return lines.length > 0 ? telegrams : undefined;
}

/** The special readout that a request asks for, or undefined if it asks for none that this meter has. */
export function specialReadout(meter: ElectricityMeter, request: Uint8Array): Telegrams | undefined {
  const { dataLogs } = meter;
  const match = (pattern: RegExp) => pattern.exec(toHex(request))?.slice(1);
  const [logCode = "", until = ""] = match(/^CE40EDFFF9(..)(.{12})$/) ?? [];
  const [harmonicsCode] = match(/^00FFF9(1B|2D)$/) ?? [];
  const [channel, day] = match(/^00FFF9B8FFF8(..)$/) ?? match(/^02ECFFF9B8FF(..)(....)$/) ?? [];
  const [periodCode, date = ""] = match(/^02ECFFF9(18|19)(....)$/) ?? [];
  if (EVENT_LOG_CODES[logCode]) return eventLog(meter, EVENT_LOG_CODES[logCode], timeOf(until)).values();
  if (harmonicsCode) return harmonics(meter, harmonicsCode === "1B" ? "current" : "voltage")?.values();
  if (dataLogs && channel) return loadProfile(dataLogs, Number(channel), day);
  if (dataLogs && periodCode)
    return periodCode === "18" ? demand(meter, dataLogs, date) : previousValues(dataLogs, date);
  return undefined;
}
