// What bills and sums have in common: the meters, and the time in which each counts.

import { approximate } from "../core/decimal";
import { SLOT_SECONDS, type Span, type StoredReading, slotStart } from "../model/history";
import type { MeterRecord } from "../store/history/meters";
import { rateLimitsOf } from "./judge/limits";
import type { Placement } from "./places";
import type { Register } from "./register";
import { firstReadingAt } from "./totals";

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

/** The first start of a slot at or after `time`. */
export function slotEnd(time: number): number {
  return Math.ceil(time / SLOT_SECONDS) * SLOT_SECONDS;
}

/** A meter that came and went within one quarter hour counts only if it was read. */
export function wasInService(service: Span, span: Span, registers: readonly Register[]): boolean {
  return service.from < span.to && service.to > span.from && (service.from < service.to || registers.length > 0);
}

/** The time in which the gateway had the meter, and all for which a person has said that it was mounted. */
export function timeInService(meter: ReportedMeter, registers: readonly Register[]): Span {
  const { from, to } = timeRegistered(meter, registers);
  const mountings = meter.placements.map(({ mounted }) => mounted).filter((mounted) => mounted !== undefined);
  const starts = mountings.map((mounted) => slotStart(mounted.from)).filter(Number.isFinite);
  const ends = mountings.map((mounted) => slotEnd(mounted.to)).filter(Number.isFinite);
  return { from: Math.min(from, ...starts), to: Math.max(to, ...ends) };
}

/** From its registration or its first reading, to its removal. Format 1 noted neither, and then the readings tell. */
function timeRegistered(meter: ReportedMeter, registers: readonly Register[]): Span {
  const starts = registers.map(({ firstGoodTime }) => firstGoodTime).filter((time) => time !== undefined);
  if (meter.addedAt !== null) starts.push(meter.addedAt);
  const from = starts.length > 0 ? slotStart(Math.min(...starts)) : Number.NEGATIVE_INFINITY;
  if (meter.isRegistered) return { from, to: Number.POSITIVE_INFINITY };
  const ends = registers.map((register) => register.goodUpTo()?.time).filter((time) => time !== undefined);
  return { from, to: slotStart(Math.max(meter.removedAt ?? Number.NEGATIVE_INFINITY, ...ends)) };
}

/**
 * True if one register goes on as another after its `last` reading: in another unit, or from the same value under a
 * profile's new name for it.
 */
function goesOnAs(register: Register, last: StoredReading | undefined, other: Register): boolean {
  if (other.key === register.key) return true;
  if (!last || other.unit !== register.unit || (other.firstGoodTime ?? last.time) <= last.time) return false;
  const first = other.goodFrom() ?? last;
  const rise = approximate(first.value) - approximate(last.value);
  return rise >= 0 && rise <= rateLimitsOf(register.unit).everyday * (first.time - last.time + SLOT_SECONDS);
}

/**
 * The part of a meter's time in service that is a register's. One that came later leaves no gap before that, and one
 * that has gone on as another leaves none after.
 */
export function serviceOf(register: Register, registers: readonly Register[], meterService: Span): Span {
  const startOf = (each: Register) => slotStart(firstReadingAt(each));
  const start = startOf(register);
  const cameLater = register !== registers[0] && registers.some((other) => startOf(other) < start);
  const beganLater = (other: Register) => (other.firstGoodTime ?? 0) > (register.firstGoodTime ?? 0);
  const later = registers.filter((other) => other !== register && (other.key === register.key || beganLater(other)));
  const last = later.length > 0 ? register.goodUpTo() : undefined;
  const earliest = Math.max(start, slotStart(last?.time ?? 0));
  const successor = later.find((other) => startOf(other) >= earliest && goesOnAs(register, last, other));
  const successorStart = successor && startOf(successor);
  return {
    from: cameLater ? start : meterService.from,
    to: Math.min(successorStart ?? meterService.to, meterService.to),
  };
}
