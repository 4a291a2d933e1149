// A run of readings is wrong if the register leaves its level and later comes back to it.
import { DAY_SECONDS, HOUR_SECONDS } from "../../model/history";
import type { Ledger } from "./ledger";
import type { RateLimits } from "./limits";
import { looksLikeReset } from "./ordinary";
import {
  ABRUPT_FACTOR,
  type Change,
  changeBetween,
  EXPLAINED_FACTOR,
  isAbrupt,
  likelyUse,
  meanRateOf,
  type Point,
  rateOf,
} from "./usage";

/** After this many further jumps, a change at an everyday rate was no wrong reading, but the start of other usage. */
const MAX_JUMPS_OF_SLIGHT_RUN = 3;
/** A register that has counted this long on several levels has had several faults, and is not in one wrong run. */
const MAX_COUNTING_SECONDS = 31 * DAY_SECONDS;

interface Return {
  /** The index of the first reading that is back. */
  index: number;
  isSure: boolean;
}

/** What a run of readings has shown so far. */
interface Run {
  /** The good reading before it. */
  anchor: Point;
  first: Point;
  last: Point;
  length: number;
  /** How much the register moved within it, apart from its jumps. */
  counted: number;
  /** The time in which it says nothing of what was used: that of its jumps, and of the levels at which it stood still. */
  blindSeconds: number;
  innerJumps: number;
  /** True if it began low, and has counted its way past the anchor. */
  hasPassedAnchor: boolean;
  /** True if it began with a change at an everyday rate that is no reset. */
  isSlight: boolean;
}

/** How fast a register may have run behind a run of wrong readings, since a pipe can burst just then. */
function likelyRate({ innerJumps, blindSeconds }: Run, next: Change | undefined, limits: RateLimits): number {
  if (innerJumps === 0 && blindSeconds <= HOUR_SECONDS) return limits.possible;
  const nextRate = next && next.rise > 0 && rateOf(next) <= limits.possible ? rateOf(next) : 0;
  return Math.max(limits.everyday, EXPLAINED_FACTOR * nextRate);
}

/** How well the reading at `index`, which a jump leads to, joins up with the run's anchor. */
function fitOf(run: Run, index: number, ledger: Ledger): "sure" | "likely" | "none" {
  const { usage, limits, runsBackwards } = ledger;
  const back = ledger.pointAt(index);
  const { anchor, first, last, counted } = run;
  const entry = changeBetween(anchor, first);
  const exit = changeBetween(last, back);
  const bridge = changeBetween(anchor, back);
  const leeway = ABRUPT_FACTOR * likelyUse(usage, run.blindSeconds);
  // What the run counted must be in the total that comes back, if need be at the run's own scale.
  const scale = anchor.amount > 0 ? Math.max(1, first.amount / anchor.amount) : 1;
  const leastRise = Math.min(counted, counted / scale) - leeway;
  if (bridge.rise < (runsBackwards ? leastRise : Math.max(0, leastRise))) return "none";
  const isExplained = bridge.rise <= Math.max(counted, counted / scale) + leeway;
  const mayBeUse = bridge.rise - counted <= likelyRate(run, ledger.changeAfter(index), limits) * run.blindSeconds;
  if (!isExplained && !mayBeUse) return "none";

  // A slight change that has lasted a day is no wrong reading, unless a jump of its own size undoes it.
  const isStale = run.hasPassedAnchor || (run.isSlight && last.elapsed - first.elapsed > DAY_SECONDS);
  const isFarOff = !isStale && Math.abs(first.amount - back.amount) > Math.abs(bridge.rise);
  const landsClose = Math.abs(bridge.rise) <= Math.abs(exit.rise) / 10;
  const jumpsCancel = run.innerJumps === 0 && Math.abs(entry.rise + exit.rise) <= Math.abs(entry.rise) / 5;
  if (!(isFarOff && (isExplained || landsClose)) && !jumpsCancel) return "none";

  const areBothAbrupt = isAbrupt(entry, usage) && isAbrupt(exit, usage);
  const isBeyondEveryday = Math.min(rateOf(entry), rateOf(exit)) > limits.everyday;
  const isPlain = isBeyondEveryday || (isFarOff && usage.peak > 0);
  return areBothAbrupt && isPlain && isExplained ? "sure" : "likely";
}

/** True if the readings from `index` on are no return: they are fewer than the run, and are wrong themselves. */
function isShortVisit(run: Run, index: number, { points, usage, limits, good }: Ledger): boolean {
  const changeInto = (at: number) => changeBetween(points[at - 1] as Point, points[at] as Point);
  const staysOn = (change: Change) => !isAbrupt(change, usage) || rateOf(change) <= limits.everyday;
  let end = index + 1;
  while (end < points.length && end - index < run.length && staysOn(changeInto(end))) end++;
  const visitLength = end - index;
  if (visitLength >= run.length) return false;
  // Zero is what a meter says when it has nothing to say, so it needs the majority.
  if (run.anchor.amount === 0 && good.length + visitLength < run.length) return true;
  const next = points[end];
  if (!next) return false;
  // Among many wild values, one may fit by chance.
  if (visitLength === 1 && run.innerJumps > 0) return true;
  const resumed = changeBetween(run.last, next);
  return run.counted > 0 && resumed.rise >= 0 && !isAbrupt(resumed, usage);
}

/** Looks for where the register comes back, after it has left the last good reading with the reading at `start`. */
export function findReturn(ledger: Ledger, start: number): Return | undefined {
  const { anchor, points, usage, limits, runsBackwards } = ledger;
  const first = points[start] as Point;
  const entry = changeBetween(anchor, first);
  const wasReset = looksLikeReset(anchor.amount, first.amount, runsBackwards);
  const isSlight = !wasReset && rateOf(entry) <= limits.everyday;
  // Beside the run's jumps, or beside the register's total, a smaller change is ordinary use.
  const tenthOf = (jump: Change) =>
    Math.min(Math.abs(jump.rise), Math.abs(anchor.amount) || Number.POSITIVE_INFINITY) / 10;
  let leastJump = tenthOf(entry);
  const run: Run = {
    anchor,
    first,
    last: first,
    length: 0,
    counted: 0,
    blindSeconds: entry.seconds,
    innerJumps: 0,
    hasPassedAnchor: false,
    isSlight,
  };
  /** The first reading since the last jump. */
  let levelStart = first;
  let hasLevelMoved = false;
  for (let index = start + 1; index < points.length; index++) {
    const last = points[index - 1] as Point;
    const back = points[index] as Point;
    if (last.ruling) return undefined;
    const exit = changeBetween(last, back);
    const climbsBack = entry.rise < 0 && last.amount < anchor.amount && back.amount >= anchor.amount;
    // Over a gap, even the whole total coming back need not be abrupt.
    const hasTotalBack = wasReset && climbsBack && exit.rise >= -entry.rise / 2 && rateOf(exit) > 2 * meanRateOf(usage);
    const fallsBack = entry.rise > 0 && exit.rise < 0;
    const isJump = Math.abs(exit.rise) >= leastJump && (hasTotalBack || fallsBack || isAbrupt(exit, usage));
    if (!isJump) {
      if (climbsBack && !wasReset) return undefined;
      run.hasPassedAnchor ||= climbsBack;
      run.counted += exit.rise;
      hasLevelMoved ||= exit.rise !== 0;
      continue;
    }
    run.last = last;
    run.length = index - start;
    run.blindSeconds += exit.seconds + (hasLevelMoved ? 0 : last.elapsed - levelStart.elapsed);
    const countingSeconds = back.elapsed - anchor.elapsed - run.blindSeconds;
    if (run.innerJumps > 0 && countingSeconds > MAX_COUNTING_SECONDS) return undefined;
    const fit = fitOf(run, index, ledger);
    if (fit !== "none" && !isShortVisit(run, index, ledger)) return { index, isSure: fit === "sure" };
    if (isSlight && run.innerJumps >= MAX_JUMPS_OF_SLIGHT_RUN) return undefined;
    run.innerJumps++;
    leastJump = Math.max(leastJump, tenthOf(exit));
    levelStart = back;
    hasLevelMoved = false;
  }
  return undefined;
}

/**
 * For a fall to `back` that nothing undoes: how many of the last `good` readings it shows to have been too high. Their
 * rise went unnoticed, as it may over a gap.
 */
export function countTooHigh(good: readonly Point[], back: Point): number {
  const anchorIndex = good.findLastIndex(({ amount, ruling }) => amount <= back.amount || ruling);
  const anchor = good[anchorIndex];
  const first = good[anchorIndex + 1];
  if (!anchor || !first || anchor.amount <= 0 || anchor.amount > back.amount) return 0;
  const fall = (good.at(-1) as Point).amount - back.amount;
  const isUndone = first.amount - anchor.amount >= fall / 2 && back.amount - anchor.amount < first.amount - back.amount;
  return isUndone ? good.length - anchorIndex - 1 : 0;
}
