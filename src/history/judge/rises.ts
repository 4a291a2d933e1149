// An abrupt rise from which the register does not come back.
import { type ClockStep, DAY_SECONDS } from "../../model/history";
import { FOR_GOOD, type Ledger } from "./ledger";
import { isAtFirstZero } from "./ordinary";
import {
  areAlike,
  type Change,
  changeBetween,
  EXPLAINED_FACTOR,
  meanRateOf,
  PEAK_SECONDS,
  type Point,
  rateOf,
} from "./usage";

/** How many further changes must be like an abrupt one for it to be real: `count`, or `least` while there are no more. */
const KEPT_UP = {
  possible: { count: 1, least: 1, factor: 10 },
  // After a new scale the register also runs faster, though not as fast as it jumped.
  doubling: { count: 1, least: 1, factor: 2 },
  impossible: { count: 8, least: 2, factor: 3 },
};

/** How many times the next changes the first rise from zero must be to look wrong. */
const FIRST_ZERO_FACTOR = 50;

/** True if the register keeps up a new rate, as with a burst pipe. An impossible rate must show for longer. */
export function isKeptUp(ledger: Ledger, index: number, change: Change): boolean {
  const isPossible = rateOf(change) <= ledger.limits.possible;
  const ifPossible = doubles(ledger, change) ? KEPT_UP.doubling : KEPT_UP.possible;
  const { count, least, factor } = isPossible ? ifPossible : KEPT_UP.impossible;
  if (isPossible && ledger.lastChange && areAlike(change, ledger.lastChange, factor)) return true;
  const following = Array.from({ length: count }, (_, offset) => ledger.changeAfter(index + offset));
  const known = following.filter((next) => next !== undefined);
  return known.length >= least && known.every((next) => areAlike(change, next, factor));
}

/**
 * If the clock was later stepped forward while the register stood still, and that step would explain this rise, then
 * the clock was stale. Returns the index of the first reading after the step.
 */
export function afterStaleClock(
  { points, usage }: Ledger,
  index: number,
  change: Change,
  clockSteps: readonly ClockStep[],
) {
  const { time } = points[index] as Point;
  const step = clockSteps.find((each) => each.time > time && each.believedSeconds > change.seconds);
  if (!step || change.rise > EXPLAINED_FACTOR * meanRateOf(usage) * step.believedSeconds) return undefined;
  const isShortlyBefore = step.time - step.believedSeconds - time <= PEAK_SECONDS;
  const after = isShortlyBefore ? points.findIndex((point) => point.time >= step.time) : -1;
  if (after < 0 || points.slice(index, after).some(({ ruling }) => ruling)) return undefined;
  return points[after]?.amount === points[after - 1]?.amount ? after : undefined;
}

/** True if a rise is more than hours of everyday use. */
function isLarge({ limits }: Ledger, { rise }: Change): boolean {
  return rise > limits.everyday * PEAK_SECONDS;
}

function doubles(ledger: Ledger, change: Change): boolean {
  return isLarge(ledger, change) && change.rise > Math.abs(ledger.anchor.amount);
}

/** True if the rise from a first reading of zero dwarfs the next ones. */
function leavesFirstZero(ledger: Ledger, index: number, change: Change): boolean {
  const following = [ledger.changeAfter(index), ledger.changeAfter(index + 1)];
  const isDwarfed = (next?: Change) =>
    next !== undefined && next.rise > 0 && FIRST_ZERO_FACTOR * rateOf(next) < rateOf(change);
  return isAtFirstZero(ledger.anchor.amount, ledger.usage) && following.every(isDwarfed);
}

/** True if a rise at least doubles the register, unless the next day is like those before and the factor is no power of ten. */
function mayBeNewScale({ anchor, points, usage }: Ledger, point: Point): boolean {
  if (anchor.amount <= 0 || point.amount < 2 * anchor.amount) return false;
  const dayLater = points.find(({ time }) => time >= point.time + DAY_SECONDS);
  const laterRate = dayLater ? rateOf(changeBetween(point, dayLater)) : 0;
  const powerOfTen = Math.log10(point.amount / anchor.amount);
  const isRoundFactor = Math.abs(powerOfTen - Math.round(powerOfTen)) < 0.1;
  return isRoundFactor || laterRate === 0 || laterRate > 1.5 * meanRateOf(usage);
}

/** Over a gap even a new scale comes at an everyday rate, but it does more than double the register. */
function isUnusual(ledger: Ledger, index: number, change: Change): boolean {
  const { anchor, usage, points, limits } = ledger;
  if (rateOf(change) > limits.everyday || leavesFirstZero(ledger, index, change)) return true;
  const hasComparison = usage.seconds > 0 || (anchor.amount === 0 && index + 1 < points.length);
  return hasComparison && doubles(ledger, change);
}

/**
 * How many readings repeated an old value, if the register now has about what it would have used meanwhile. A rise at an
 * everyday rate must match that closely, and needs a week of usage to go by.
 */
function countFrozen(ledger: Ledger, index: number, isEveryday: boolean): number {
  const { good, anchor, movingRate, usage } = ledger;
  if (isEveryday && (usage.seconds < 7 * DAY_SECONDS || !ledger.changeAfter(index))) return 0;
  const standstill = good.slice(good.findLastIndex(({ amount }) => amount !== anchor.amount) + 1);
  const { rise, seconds } = changeBetween(standstill[0] ?? anchor, ledger.pointAt(index));
  const shareOfExpected = rise / (movingRate * seconds);
  const isExplained = isEveryday ? Math.abs(shareOfExpected - 1) <= 1 / 3 : shareOfExpected <= EXPLAINED_FACTOR;
  return isExplained && !standstill.some(({ ruling }) => ruling) ? standstill.length - 1 : 0;
}

export function judgeRise(ledger: Ledger, index: number, change: Change): void {
  const point = ledger.pointAt(index);
  const isEveryday = !isUnusual(ledger, index, change);
  const frozenCount = countFrozen(ledger, index, isEveryday);
  const beganWithZeros = isLarge(ledger, change) && ledger.good.every(({ amount, ruling }) => amount === 0 && !ruling);

  if (frozenCount > 0) ledger.leaveOutLast("frozen", frozenCount, point);
  else if (isEveryday) ledger.count(point);
  else if (beganWithZeros) ledger.dropFirstZeros(point);
  else if (rateOf(change) > ledger.limits.possible) ledger.takeJump(index);
  else ledger.take("unusual", point, mayBeNewScale(ledger, point) ? { castsDoubtUntil: FOR_GOOD } : {});
}
