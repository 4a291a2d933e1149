import { type CalendarFields, isRealMoment, utcFields, weekdayOf } from "../../core/calendar";
import { ByteReader, malformed } from "./byte-reader";
import { ByteWriter } from "./byte-writer";

/** A COSEM date-time, in local time. A field that the meter left unspecified is absent, and is sent back so. */
export interface CosemDateTime extends CalendarFields {
  /** The day of the week; 1 is Monday. */
  weekday?: number;
  hundredths?: number;
  /** Minutes to add to get UTC: -60 in a Swedish winter. */
  deviation?: number;
  /** The clock's status: bit 0 is invalid, bit 1 doubtful, and bit 7 summer time. */
  status?: number;
}

const NO_DEVIATION = 0x8000;
const INVALID = 0x01;
const BYTE_FIELDS = ["month", "day", "weekday", "hour", "minute", "second", "hundredths"] as const;

export function decodeDateTime(bytes: Uint8Array): CosemDateTime {
  if (bytes.length !== 12) throw malformed("a date-time must have 12 bytes");
  const reader = new ByteReader(bytes);
  const time: CosemDateTime = {};
  const year = reader.unsigned(2);
  if (year !== 0xffff) time.year = year;
  for (const field of BYTE_FIELDS) {
    const value = reader.byte();
    if (value !== 0xff) time[field] = value;
  }
  const deviation = reader.unsigned(2);
  if (deviation !== NO_DEVIATION) time.deviation = (deviation << 16) >> 16;
  const status = reader.byte();
  if (status !== 0xff) time.status = status;
  return time;
}

export function encodeDateTime(time: CosemDateTime): Uint8Array {
  return new ByteWriter()
    .integer(time.year ?? 0xffff, 2)
    .byte(...BYTE_FIELDS.map((field) => time[field] ?? 0xff))
    .integer(time.deviation ?? NO_DEVIATION, 2)
    .byte(time.status ?? 0xff)
    .finish();
}

/** A date-time in milliseconds, counted as if it were UTC. Undefined unless it names one real, valid moment. */
export function wallClockMs(time: CosemDateTime): number | undefined {
  const { year, month, day, hour, minute, second = 0, status = 0 } = time;
  if (year === undefined || month === undefined || day === undefined) return undefined;
  if (hour === undefined || minute === undefined || status & INVALID || !isRealMoment(time)) return undefined;
  return Date.UTC(year, month - 1, day, hour, minute, second);
}

export function addSeconds(time: CosemDateTime, seconds: number): CosemDateTime | undefined {
  const wallClock = wallClockMs(time);
  if (wallClock === undefined) return undefined;
  const later = wallClock + seconds * 1000;
  const weekday = time.weekday === undefined ? undefined : weekdayOf(later);
  return { ...time, ...utcFields(later), weekday };
}

/**
 * The inverse of `wallClockMs`. Zone and status stay unspecified: the meter knows its zone, and some refuse any status
 * but FF.
 */
export function fromWallClockMs(wallClock: number): CosemDateTime {
  return { ...utcFields(wallClock), weekday: weekdayOf(wallClock), hundredths: 0 };
}
