import { type Decimal, isEqual } from "../core/decimal";
import { SLOT_SECONDS, type Span, type StoredReading } from "../model/history";
import type { Register } from "./register";
import { type Remark, remarksOn } from "./remarks";

/** What one register counted in one period of a report. */
export interface PeriodConsumption {
  /** The increase from the period's own first reading to its last. Absent if it has fewer than two. */
  value?: Decimal;
  /** The increase over a gap that began before the period and ended in it. When in the gap it was used is unknown. */
  inGap?: Decimal;
  /** True if the period has a good reading at each end, and no remark says that it lacks something. */
  isComplete: boolean;
  remarks: Remark[];
}

/** What one register counted in the period of a bill. With fewer than two readings it has only remarks. */
export interface BilledConsumption {
  start?: StoredReading;
  end?: StoredReading;
  value?: Decimal;
  remarks: string[];
}

/** The good readings on either side of a moment. They are one object if the value at that moment is known. */
interface Neighbours {
  before?: StoredReading;
  after?: StoredReading;
}

/** `time` is the start of a slot, for which the slot's first reading stands. */
function readingsAround(register: Register, time: number): Neighbours {
  const after = register.goodFrom(time);
  if (after && after.time < time + SLOT_SECONDS) return { before: after, after };
  const before = register.goodUpTo(time);
  const stoodStill = before && after && isEqual(before.value, after.value);
  if (!stoodStill) return { before, after };
  const inferred: StoredReading = { time, value: before.value, source: "polled" };
  return { before: inferred, after: inferred };
}

const isKnown = ({ before, after }: Neighbours) => before !== undefined && before === after;

function readSpan(start: Neighbours, end: Neighbours, period: Span): Span {
  return { from: start.before?.time ?? period.from, to: end.before?.time ?? period.to };
}

function periodConsumption(
  register: Register,
  start: Neighbours,
  end: Neighbours,
  remarks: Remark[],
): PeriodConsumption {
  const first = start.after;
  const last = end.before;
  if (!first || !last || first.time > last.time) return { isComplete: false, remarks };
  return {
    value: first.time < last.time ? register.increase(first, last) : undefined,
    inGap: start.before && !isKnown(start) ? register.increase(start.before, first) : undefined,
    isComplete: isKnown(start) && isKnown(end) && !remarks.some(({ makesIncomplete }) => makesIncomplete),
    remarks,
  };
}

/** A register's consumption in each period between `boundaries`. The values and gaps add up to its whole increase. */
export function consumption(register: Register, boundaries: readonly number[], doubtfulTimes: readonly Span[]) {
  const neighbours = boundaries.map((time) => readingsAround(register, time));
  return neighbours.slice(1).map((end, index): PeriodConsumption => {
    const start = neighbours[index] ?? {};
    const period = { from: boundaries[index] ?? 0, to: boundaries[index + 1] ?? 0 };
    const remarks = remarksOn(register, period, readSpan(start, end, period), doubtfulTimes);
    return periodConsumption(register, start, end, remarks);
  });
}

/**
 * A register's consumption for a bill. It takes the last good reading at or before each end of the period, so that one
 * bill begins where the one before it ended.
 */
export function billed(register: Register, period: Span, doubtfulTimes: readonly Span[]): BilledConsumption {
  const aroundStart = readingsAround(register, period.from);
  const aroundEnd = readingsAround(register, period.to);
  const start = aroundStart.before ?? aroundStart.after;
  const end = aroundEnd.before;
  const found = remarksOn(register, period, readSpan(aroundStart, aroundEnd, period), doubtfulTimes).map(
    ({ text }) => text,
  );
  if (!start || !end || start.time >= end.time) return { remarks: ["fewer than two readings in the period", ...found] };
  const ofEnds = [
    !isKnown(aroundStart) && "no reading at the start of the period",
    !isKnown(aroundEnd) && "no reading at the end of the period",
    start.source === "entered" && "the start reading was entered by a person",
    end.source === "entered" && "the end reading was entered by a person",
  ];
  return {
    start,
    end,
    value: register.increase(start, end),
    remarks: [...ofEnds.filter((text) => text !== false), ...found],
  };
}
