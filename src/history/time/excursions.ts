// An excursion is a time in which the clock was wrong, between a jump and another that undoes it.
import { type ClockRun, DAY_SECONDS, HOUR_SECONDS } from "../../model/history";
import { durationOf, jumpInto, MINOR_STEP_SECONDS } from "./steps";

/** Two jumps that lie further apart than this are taken to have nothing to do with each other. */
const MAX_EXCURSION_SECONDS = 92 * DAY_SECONDS;

export interface Excursion {
  /** The index of its first run, and of the run after its last. */
  first: number;
  end: number;
  /** What must be added to its times. */
  shift: number;
  /** True if the two jumps differ by so much that the shift is a guess. */
  isDoubtful: boolean;
}

function areAlike(left: number, right: number): boolean {
  const tolerance = Math.min(left / 4, Math.max(HOUR_SECONDS, left / 50));
  return Math.abs(left - right) <= tolerance;
}

/** True for the step that ends a start's run on a clock that nobody had checked. It is most likely a correction. */
function isFirstStep(runs: readonly ClockRun[], index: number): boolean {
  const before = runs[index - 1];
  const wasChecked = before?.trust === "known" || before?.trust === "confirmed";
  return !runs[index]?.isStart && Boolean(before?.isStart) && !wasChecked;
}

/** The forward jumps that are near enough to pair with the backward one at `back`. */
function partnersOf(runs: readonly ClockRun[], back: number, forwardJumps: ReadonlySet<number>): number[] {
  return [...forwardJumps].filter((index) => {
    const between = runs.slice(Math.min(index, back), Math.max(index, back));
    return durationOf(between) <= MAX_EXCURSION_SECONDS && between.every(({ trust }) => trust !== "confirmed");
  });
}

function excursionOfBackwardStep(runs: readonly ClockRun[], back: number, partners: number[]): Excursion | undefined {
  const size = -jumpInto(runs, back);
  const between = (other: number): Excursion => ({
    first: Math.min(other, back),
    end: Math.max(other, back),
    shift: Math.sign(other - back) * Math.min(size, jumpInto(runs, other)),
    isDoubtful: Math.abs(size - jumpInto(runs, other)) > HOUR_SECONDS,
  });
  const alike = partners.filter((index) => !runs[index]?.isStart && areAlike(size, jumpInto(runs, index)));
  const later = alike.find((index) => index > back);
  const earlier = alike.findLast((index) => index < back);
  const match = later !== undefined && isFirstStep(runs, later) ? (earlier ?? later) : (later ?? earlier);
  if (match !== undefined) return between(match);
  if (isFirstStep(runs, back)) return undefined;

  // The step may undo most of a jump that also held an outage.
  const isMostlyUndone = (index: number) => size <= jumpInto(runs, index) && 2 * size >= jumpInto(runs, index);
  const larger = partners.findLast((index) => index < back && !isFirstStep(runs, index) && isMostlyUndone(index));
  return larger === undefined ? undefined : { ...between(larger), isDoubtful: true };
}

/** The clock is earlier after a start than before it: either it is stale now, or a step had put it ahead. */
function excursionOfBackwardStart(runs: readonly ClockRun[], back: number, partners: number[]): Excursion | undefined {
  const size = -jumpInto(runs, back);
  const next = runs[back + 1];
  const provesStale = next && !next.isStart && jumpInto(runs, back + 1) >= size - MINOR_STEP_SECONDS;
  if (provesStale || runs[back]?.trust === "unset") return undefined;
  const isLargeStep = (index: number) => !runs[index]?.isStart && jumpInto(runs, index) >= size;
  const first = partners.findLast((index) => index < back && !isFirstStep(runs, index) && isLargeStep(index));
  if (first === undefined) return undefined;
  return { first, end: back, shift: -jumpInto(runs, first), isDoubtful: runs[back]?.trust === "believed" };
}

/** Pairs the backward jumps, latest first, with the forward jumps that they undo or that undo them. */
export function findExcursions(runs: readonly ClockRun[]): Excursion[] {
  const indexes = [...runs.keys()].slice(1);
  const forwardJumps = new Set(indexes.filter((index) => jumpInto(runs, index) > MINOR_STEP_SECONDS));
  const backwardJumps = indexes.filter((index) => jumpInto(runs, index) < -MINOR_STEP_SECONDS);
  const excursions: Excursion[] = [];
  for (const back of backwardJumps.reverse()) {
    const find = runs[back]?.isStart ? excursionOfBackwardStart : excursionOfBackwardStep;
    const excursion = find(runs, back, partnersOf(runs, back, forwardJumps));
    if (!excursion) continue;
    forwardJumps.delete(excursion.first === back ? excursion.end : excursion.first);
    excursions.push(excursion);
  }
  return excursions;
}
