// What bills and sums have in common: the meters, and the time in which each counts.
import { type Span, slotStart } from "../model/history";
import type { MeterRecord } from "../store/history/meters";
import type { Placement } from "./places";
import type { Register } from "./register";

export const NOTHING_STORED =
  "no reading is stored, since the meter has not been read or gives no register to bill from";

/** A meter of a report, with those of its times in a location that the report is about. */
export interface ReportedMeter extends MeterRecord {
  isRegistered: boolean;
  placements: Placement[];
}

export function overlap(left: Span, right: Span): Span | undefined {
  const span = { from: Math.max(left.from, right.from), to: Math.min(left.to, right.to) };
  return span.from < span.to ? span : undefined;
}

/** From its registration or its first reading, to its removal. Format 1 noted neither, and then the readings tell. */
export function timeInService(meter: ReportedMeter, registers: readonly Register[]): Span {
  const timesOf = (readingOf: (register: Register) => { time: number } | undefined) =>
    registers.map((register) => readingOf(register)?.time).filter((time) => time !== undefined);
  const starts = timesOf((register) => register.goodFrom());
  if (meter.addedAt !== null) starts.push(meter.addedAt);
  const from = starts.length > 0 ? slotStart(Math.min(...starts)) : Number.NEGATIVE_INFINITY;
  if (meter.isRegistered) return { from, to: Number.POSITIVE_INFINITY };
  const ends = timesOf((register) => register.goodUpTo());
  return { from, to: slotStart(Math.max(meter.removedAt ?? Number.NEGATIVE_INFINITY, ...ends)) };
}

/**
 * The part of a meter's time in service that is a register's. One that came later leaves no gap before that, and one
 * that has gone on in another unit leaves none after.
 */
export function serviceOf(register: Register, registers: readonly Register[], meterService: Span): Span {
  const startOf = (each: Register) => slotStart(each.series.readings.from()?.time ?? each.goodFrom()?.time ?? 0);
  const start = startOf(register);
  const cameLater = register !== registers[0] && registers.some((other) => startOf(other) < start);
  const namesakes = registers.filter((other) => other !== register && other.key === register.key);
  const successorStart = namesakes.map(startOf).find((time) => time >= slotStart(register.goodUpTo()?.time ?? 0));
  return {
    from: cameLater ? start : meterService.from,
    to: Math.min(successorStart ?? meterService.to, meterService.to),
  };
}
