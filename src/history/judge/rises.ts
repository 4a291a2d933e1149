// An abrupt rise from which the register does not come back.
import type { ClockStep } from "../../model/history";
import { FOR_GOOD, type Ledger } from "./ledger";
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
  impossible: { count: 8, least: 2, factor: 3 },
};

/** True if the register keeps up a new rate, as with a burst pipe. An impossible rate must show for longer. */
export function isKeptUp(ledger: Ledger, index: number, change: Change): boolean {
  const isPossible = rateOf(change) <= ledger.limits.possible;
  if (isPossible && ledger.lastChange && areAlike(change, ledger.lastChange)) return true;
  const { count, least, factor } = isPossible ? KEPT_UP.possible : KEPT_UP.impossible;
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

/** Over a gap even a new scale comes at an everyday rate, but it does more than double the register. */
function isUnusual(ledger: Ledger, index: number, change: Change): boolean {
  const { anchor, usage, points, limits } = ledger;
  if (rateOf(change) > limits.everyday) return true;
  const hasComparison = usage.seconds > 0 || (anchor.amount === 0 && index + 1 < points.length);
  return hasComparison && isLarge(ledger, change) && change.rise > Math.abs(anchor.amount);
}

/** How many readings repeated an old value, if the register now has about what it would have used meanwhile. */
function countFrozen({ good, anchor, movingRate }: Ledger, point: Point): number {
  const standstill = good.slice(good.findLastIndex(({ amount }) => amount !== anchor.amount) + 1);
  const { rise, seconds } = changeBetween(standstill[0] ?? anchor, point);
  const isExplained = rise <= EXPLAINED_FACTOR * movingRate * seconds;
  return isExplained && !standstill.some(({ ruling }) => ruling) ? standstill.length - 1 : 0;
}

export function judgeRise(ledger: Ledger, index: number, change: Change): void {
  const point = ledger.pointAt(index);
  if (!isUnusual(ledger, index, change)) {
    ledger.count(point);
    return;
  }
  const frozenCount = countFrozen(ledger, point);
  const beganWithZeros = isLarge(ledger, change) && ledger.good.every(({ amount, ruling }) => amount === 0 && !ruling);
  const mayBeNewScale = ledger.anchor.amount > 0 && point.amount >= 2 * ledger.anchor.amount;

  if (frozenCount > 0) ledger.leaveOutLast("frozen", frozenCount, point);
  else if (beganWithZeros) ledger.dropFirstZeros(point);
  else if (rateOf(change) > ledger.limits.possible) ledger.takeJump(index);
  else ledger.take("unusual", point, mayBeNewScale ? { castsDoubtUntil: FOR_GOOD } : {});
}
