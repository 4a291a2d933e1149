import { type Decimal, formatDecimal, isEqual, product } from "../core/decimal";
import { NO_END_READING } from "../model/billing-registers";
import { ALL_TIME, HOUR_SECONDS, SLOT_SECONDS, type Span, type StoredReading } from "../model/history";
import { ordinaryIncreases } from "./ordinary-periods";
import type { Placement } from "./places";
import type { Register } from "./register";
import { formatTime, type Remark, remarksOn } from "./remarks";

/** A period that has not ended lacks nothing while its last reading is younger than this. */
const FRESH_SECONDS = 2 * HOUR_SECONDS;

const NO_REMARKS: readonly Remark[] = [];

/** What a report must know besides the readings. */
export interface Circumstances extends Pick<Placement, "mounted" | "factor"> {
  now: number;
  doubtfulTimes: readonly Span[];
}

/** What one register counted in one period of a report. */
export interface PeriodConsumption {
  /** The increase from the period's own first reading to its last. Absent if it has fewer than two. */
  value?: Decimal;
  /** The increase over a gap that began before the period and ended in it. When in the gap it was used is unknown. */
  inGap?: Decimal;
  /** True if the period has a good reading at each end, and no remark says that it lacks something. */
  isComplete: boolean;
  /** True if it is complete, or lacks only the time that is yet to come. */
  isWholeSoFar: boolean;
  remarks: readonly Remark[];
}

/** What one register counted in the period of a bill. With fewer than two readings it has only remarks. */
export interface BilledConsumption {
  start?: StoredReading;
  end?: StoredReading;
  value?: Decimal;
  remarks: string[];
  /** Those of the remarks that put the value in doubt. */
  doubts: string[];
}

/** The good readings on either side of a moment. They are one object if the value at that moment is known. */
interface Neighbours {
  before?: StoredReading;
  after?: StoredReading;
}

/** A meter that was not yet mounted stands at its first reading, and one that has been replaced at its last. */
function readingsAtHandover(register: Register, time: number, mounted: Span): Neighbours {
  if (time <= mounted.from) {
    const after = register.goodFrom(mounted.from);
    return after && after.time < mounted.from + SLOT_SECONDS ? { before: after, after } : { after };
  }
  const before = register.goodUpTo(mounted.to);
  return before && before.time >= mounted.to - SLOT_SECONDS ? { before, after: before } : { before };
}

/** `time` is the start of a slot, for which the slot's first reading stands. */
function readingsAround(register: Register, time: number, mounted = ALL_TIME): Neighbours {
  if (time <= mounted.from || time >= mounted.to) return readingsAtHandover(register, time, mounted);
  const ifMounted = (reading?: StoredReading) =>
    reading && reading.time >= mounted.from && reading.time <= mounted.to ? reading : undefined;
  const after = ifMounted(register.goodFrom(time));
  if (after && after.time < time + SLOT_SECONDS) return { before: after, after };
  const before = ifMounted(register.goodUpTo(time));
  const stoodStill = before && after && isEqual(before.value, after.value);
  if (!stoodStill) return { before, after };
  const inferred: StoredReading = { time, value: before.value, source: "polled" };
  return { before: inferred, after: inferred };
}

const isKnown = ({ before, after }: Neighbours) => before !== undefined && before === after;

function readSpan(start: Neighbours, end: Neighbours, period: Span): Span {
  return { from: start.before?.time ?? period.from, to: end.before?.time ?? period.to };
}

/** True for a period that has not ended, and whose meter has been read lately. */
function isRunning(period: Span, end: Neighbours, { now }: Circumstances): boolean {
  return period.to + SLOT_SECONDS > now && end.before !== undefined && end.before.time >= now - FRESH_SECONDS;
}

function used(register: Register, from: StoredReading, to: StoredReading, { factor }: Circumstances): Decimal {
  const increase = register.increase(from, to);
  return factor ? product(increase, factor) : increase;
}

/** A register's consumption in any period, whatever is amiss in it. */
export function periodConsumption(register: Register, period: Span, circumstances: Circumstances): PeriodConsumption {
  const start = readingsAround(register, period.from, circumstances.mounted);
  const end = readingsAround(register, period.to, circumstances.mounted);
  const remarks = remarksOn(register, period, readSpan(start, end, period), circumstances.doubtfulTimes);
  const first = start.after;
  const last = end.before;
  if (!first || !last || first.time > last.time) return { isComplete: false, isWholeSoFar: false, remarks };
  const beginsWell = isKnown(start) && !remarks.some(({ makesIncomplete }) => makesIncomplete);
  return {
    value: first.time < last.time ? used(register, first, last, circumstances) : undefined,
    inGap: start.before && !isKnown(start) ? used(register, start.before, first, circumstances) : undefined,
    isComplete: beginsWell && isKnown(end),
    isWholeSoFar: beginsWell && (isKnown(end) || isRunning(period, end, circumstances)),
    remarks,
  };
}

/**
 * Gives a register's consumption in any period within `whole`. The values and gaps of adjoining periods add up to its
 * whole increase.
 */
export function consumptionIn(register: Register, whole: Span, circumstances: Circumstances) {
  const { factor } = circumstances;
  const ordinaryIncrease = ordinaryIncreases(register, whole, circumstances);
  return (period: Span): PeriodConsumption => {
    const increase = ordinaryIncrease(period);
    if (!increase) return periodConsumption(register, period, circumstances);
    const value = factor ? product(increase, factor) : increase;
    return { value, inGap: undefined, isComplete: true, isWholeSoFar: true, remarks: NO_REMARKS };
  };
}

/**
 * A register's consumption for a bill. It takes the last good reading at or before each end of the period, so that one
 * bill begins where the one before it ended.
 */
export function billed(register: Register, period: Span, circumstances: Circumstances): BilledConsumption {
  const { mounted = ALL_TIME, factor, doubtfulTimes } = circumstances;
  const aroundStart = readingsAround(register, period.from, mounted);
  const aroundEnd = readingsAround(register, period.to, mounted);
  const start = aroundStart.before ?? aroundStart.after;
  const end = aroundEnd.before;
  const found = remarksOn(register, period, readSpan(aroundStart, aroundEnd, period), doubtfulTimes).map(
    ({ text }) => text,
  );
  // A meter that is replaced as a period begins has one reading in it, which stands for both ends.
  const isInstant = start?.time === end?.time && isKnown(aroundStart) && isKnown(aroundEnd);
  if (!start || !end || (start.time >= end.time && !isInstant)) {
    const remarks = ["fewer than two readings in the period", ...found];
    return { remarks, doubts: remarks };
  }
  const tookOver = period.from <= mounted.from;
  const wasReplaced = period.to >= mounted.to;
  const lacksStart =
    !isKnown(aroundStart) && `no reading ${tookOver ? "when it was mounted" : "at the start of the period"}`;
  const lacksEnd = !isKnown(aroundEnd) && (wasReplaced ? "no reading when it was replaced" : NO_END_READING);
  const notes = [
    tookOver && `it was mounted at ${formatTime(mounted.from)}`,
    wasReplaced && `it was replaced at ${formatTime(mounted.to)}`,
    start.source === "entered" && "the start reading was entered by a person",
    end.source === "entered" && "the end reading was entered by a person",
    factor !== undefined && `the consumption is the difference times the factor ${formatDecimal(factor)}`,
  ];
  const endIsToCome = !wasReplaced && isRunning(period, aroundEnd, circumstances);
  return {
    start,
    end,
    value: used(register, start, end, circumstances),
    remarks: [lacksStart, lacksEnd, ...notes, ...found].filter((text) => text !== false),
    doubts: [lacksStart, !endIsToCome && lacksEnd, ...found].filter((text) => text !== false),
  };
}
