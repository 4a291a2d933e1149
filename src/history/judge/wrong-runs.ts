// A run of readings is wrong if the register leaves its level and later comes back to it.
import type { Usage } from "../../model/history";
import type { RateLimits } from "./limits";
import { looksLikeReset } from "./ordinary";
import { ABRUPT_FACTOR, changeBetween, isAbrupt, likelyUse, meanRateOf, type Point, rateOf } from "./usage";

/** What is known of a register up to its last good reading. */
export interface Background {
  points: readonly Point[];
  limits: RateLimits;
  usage: Usage;
  runsBackwards: boolean;
  goodCount: number;
}

export interface Return {
  /** The index of the first reading that is back. */
  index: number;
  isSure: boolean;
}

/** A run that may be wrong, and the readings on either side of it. */
interface Candidate {
  anchor: Point;
  first: Point;
  last: Point;
  back: Point;
  /** How much the register moved within the run, apart from its jumps. */
  counted: number;
  innerJumps: number;
}

/** How well a candidate's end joins up with its anchor. */
function fitOf(candidate: Candidate, { usage, limits, runsBackwards }: Background): "sure" | "likely" | "none" {
  const { anchor, first, last, back, counted, innerJumps } = candidate;
  const entry = changeBetween(anchor, first);
  const exit = changeBetween(last, back);
  const bridge = changeBetween(anchor, back);
  const mayFallBy = runsBackwards ? ABRUPT_FACTOR * likelyUse(usage, bridge.seconds) : 0;
  if (bridge.rise < -mayFallBy) return "none";

  // A register that counted on from a wrong level shows what was used meanwhile. Only at its two jumps is that unknown.
  const hasCounted = counted > 0 && counted >= (meanRateOf(usage) * bridge.seconds) / 3;
  const unknownSeconds = hasCounted ? entry.seconds + exit.seconds : bridge.seconds;
  const leeway = ABRUPT_FACTOR * likelyUse(usage, unknownSeconds);
  const isExplained = bridge.rise <= counted + leeway;
  const isFarOff = Math.abs(first.amount - back.amount) > Math.abs(bridge.rise);
  const landsClose = Math.abs(bridge.rise) <= Math.abs(exit.rise) / 10;
  const jumpsCancel = innerJumps === 0 && Math.abs(entry.rise + exit.rise) <= Math.abs(entry.rise) / 5;
  if (!(isFarOff && (isExplained || landsClose)) && !jumpsCancel) return "none";

  const areBothAbrupt = isAbrupt(entry, usage) && isAbrupt(exit, usage);
  const isBeyondEveryday = Math.min(rateOf(entry), rateOf(exit)) > limits.everyday;
  const matchesCount = !hasCounted || bridge.rise >= counted - leeway;
  const isPlain = isBeyondEveryday || (isFarOff && usage.peak > 0);
  return areBothAbrupt && isPlain && isExplained && matchesCount ? "sure" : "likely";
}

/** True if the readings from `index` on are the wrong ones: they are fewer than the run, to which the register goes back. */
function isShortVisit(candidate: Candidate, index: number, runLength: number, background: Background): boolean {
  const { points, usage, goodCount } = background;
  let end = index + 1;
  const staysOn = (at: number) => !isAbrupt(changeBetween(points[at - 1] as Point, points[at] as Point), usage);
  while (end < points.length && end - index < runLength && staysOn(end)) end++;
  const visitLength = end - index;
  if (visitLength >= runLength) return false;
  // Zero is what a meter says when it has nothing to say, so it needs the majority.
  if (candidate.anchor.amount === 0 && goodCount + visitLength < runLength) return true;
  const next = points[end];
  if (!next || candidate.counted <= 0) return false;
  const resumed = changeBetween(candidate.last, next);
  return resumed.rise >= 0 && !isAbrupt(resumed, usage);
}

/** Looks for where the register comes back, after it has left the good reading `anchor` with the reading at `start`. */
export function findReturn(anchor: Point, start: number, background: Background): Return | undefined {
  const { points, usage, runsBackwards } = background;
  const first = points[start] as Point;
  const entryRise = first.amount - anchor.amount;
  const wasReset = looksLikeReset(anchor.amount, first.amount, runsBackwards);
  const leastJump = Math.min(Math.abs(entryRise), Math.abs(anchor.amount) || Number.POSITIVE_INFINITY) / 10;
  let counted = 0;
  let innerJumps = 0;
  for (let index = start + 1; index < points.length; index++) {
    const last = points[index - 1] as Point;
    const back = points[index] as Point;
    if (last.ruling) return undefined;
    const exit = changeBetween(last, back);
    const climbsBack = entryRise < 0 && last.amount < anchor.amount && back.amount >= anchor.amount;
    // Over a gap, even the whole total coming back need not be abrupt.
    const hasTotalBack = wasReset && climbsBack && exit.rise >= -entryRise / 2 && rateOf(exit) > 2 * meanRateOf(usage);
    const fallsBack = entryRise > 0 && exit.rise < 0;
    const isJump = Math.abs(exit.rise) >= leastJump && (hasTotalBack || fallsBack || isAbrupt(exit, usage));
    if (!isJump && climbsBack) return undefined;
    if (!isJump) {
      counted += exit.rise;
      continue;
    }
    const candidate = { anchor, first, last, back, counted, innerJumps };
    const fit = fitOf(candidate, background);
    if (fit !== "none" && !isShortVisit(candidate, index, index - start, background)) {
      return { index, isSure: fit === "sure" };
    }
    innerJumps++;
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
