// An excursion is a time in which the clock was wrong, between a jump and another that undoes it.
import { type ClockRun, DAY_SECONDS, HOUR_SECONDS } from "../../model/history";
import { durationOf, isChecked, jumpInto, MINOR_STEP_SECONDS } from "./steps";

/** Two jumps that lie further apart than this, in time or in runs, are taken to have nothing to do with each other. */
const MAX_EXCURSION_SECONDS = 92 * DAY_SECONDS;
const MAX_EXCURSION_RUNS = 500;
/** How many attempts a person may need to set the clock right. */
const MAX_ROUND_TRIP_STEPS = 4;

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
  return !runs[index]?.isStart && Boolean(before?.isStart) && !isChecked(before);
}

/** The forward jumps that are near enough to pair with the backward one at `back`. */
function partnersOf(runs: readonly ClockRun[], back: number): number[] {
  const partners: number[] = [];
  for (const direction of [-1, 1]) {
    let seconds = 0;
    for (let distance = 1; distance <= MAX_EXCURSION_RUNS; distance++) {
      const index = back + direction * distance;
      const crossed = runs[direction < 0 ? index : index - 1];
      if (!crossed || index < 1 || index >= runs.length || crossed.trust === "confirmed") break;
      seconds += crossed.to - crossed.from;
      if (seconds > MAX_EXCURSION_SECONDS) break;
      if (jumpInto(runs, index) > MINOR_STEP_SECONDS) partners.push(index);
    }
  }
  return partners.sort((left, right) => left - right);
}

function excursionBetween(runs: readonly ClockRun[], back: number, forward: number): Excursion {
  const backSize = -jumpInto(runs, back);
  const forwardSize = jumpInto(runs, forward);
  const first = Math.min(back, forward);
  // Between two checked clocks, either jump may be the exact one. An unchecked clock takes all the difference.
  const isEven = forwardSize > backSize && areAlike(backSize, forwardSize) && isChecked(runs[first - 1]);
  const size = isEven ? Math.round((backSize + forwardSize) / 2) : Math.min(backSize, forwardSize);
  const isDoubtful = Math.abs(backSize - forwardSize) > HOUR_SECONDS;
  return { first, end: Math.max(back, forward), shift: Math.sign(forward - back) * size, isDoubtful };
}

/** Several steps of one start, among them that at `back`, after which the clock is where it would have been with none. */
function roundTripThrough(runs: readonly ClockRun[], back: number): Excursion[] {
  const start = runs.findLastIndex(({ isStart }, index) => isStart && index < back);
  const nextStart = runs.findIndex(({ isStart }, index) => isStart && index > back);
  const lowest = Math.max(start + 1, back - MAX_ROUND_TRIP_STEPS);
  const highest = Math.min(nextStart < 0 ? runs.length : nextStart, back + MAX_ROUND_TRIP_STEPS);
  for (let first = back; first >= lowest; first--) {
    const trip: Excursion[] = [];
    let error = 0;
    for (let index = first; index < highest && durationOf(runs.slice(first, index)) <= MAX_EXCURSION_SECONDS; index++) {
      error += jumpInto(runs, index);
      if (index >= back && Math.abs(error) <= MINOR_STEP_SECONDS) return trip;
      trip.push({ first: index, end: index + 1, shift: -error, isDoubtful: false });
    }
  }
  return [];
}

function excursionsOfBackwardStep(runs: readonly ClockRun[], back: number, partners: number[]): Excursion[] {
  const size = -jumpInto(runs, back);
  const between = (other: number) => excursionBetween(runs, back, other);
  const alike = partners.filter((index) => !runs[index]?.isStart && areAlike(size, jumpInto(runs, index)));
  const later = alike.find((index) => index > back);
  const earlier = alike.findLast((index) => index < back);
  const match = later !== undefined && isFirstStep(runs, later) ? (earlier ?? later) : (later ?? earlier);
  if (match !== undefined) return [between(match)];
  const roundTrip = roundTripThrough(runs, back);
  if (roundTrip.length > 0) return roundTrip;

  // The step may undo most of a jump that also held an outage.
  const isMostlyUndone = (index: number) => size <= jumpInto(runs, index) && 2 * size >= jumpInto(runs, index);
  // A first step dates its own start exactly, so it needs no earlier start to explain it.
  const mayBeError = (index: number) => !isFirstStep(runs, index) && !(runs[index]?.isStart && isFirstStep(runs, back));
  const larger = partners.findLast((index) => index < back && mayBeError(index) && isMostlyUndone(index));
  return larger === undefined ? [] : [{ ...between(larger), isDoubtful: true }];
}

/** The clock is earlier after a start than before it: either it is stale now, or a step had put it ahead. */
function excursionsOfBackwardStart(runs: readonly ClockRun[], back: number, partners: number[]): Excursion[] {
  const size = -jumpInto(runs, back);
  const next = runs[back + 1];
  const provesStale = next && !next.isStart && jumpInto(runs, back + 1) >= size - MINOR_STEP_SECONDS;
  if (provesStale || runs[back]?.trust === "unset") return [];
  const isLargeStep = (index: number) => !runs[index]?.isStart && jumpInto(runs, index) >= size;
  const isCorrection = (index: number) => isFirstStep(runs, index) && isChecked(runs[index]);
  const first = partners.findLast((index) => index < back && !isCorrection(index) && isLargeStep(index));
  if (first === undefined) return [];
  return [{ first, end: back, shift: -jumpInto(runs, first), isDoubtful: runs[back]?.trust === "believed" }];
}

/**
 * Pairs the backward jumps, latest first, with the forward jumps that they undo or that undo them. What a pair leaves
 * of a jump can pair again.
 */
export function findExcursions(original: readonly ClockRun[]): Excursion[] {
  const runs = original.map((run) => ({ ...run }));
  const excursions: Excursion[] = [];
  let back = runs.length - 1;
  while (back > 0) {
    const find = runs[back]?.isStart ? excursionsOfBackwardStart : excursionsOfBackwardStep;
    const isBackward = jumpInto(runs, back) < -MINOR_STEP_SECONDS;
    const found = isBackward ? find(runs, back, partnersOf(runs, back)) : [];
    if (found.length === 0) back--;
    for (const excursion of found) {
      excursions.push(excursion);
      for (const run of runs.slice(excursion.first, excursion.end)) {
        run.from += excursion.shift;
        run.to += excursion.shift;
      }
    }
  }
  return excursions;
}
