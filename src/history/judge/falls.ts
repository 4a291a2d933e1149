// A fall from which the register does not come back.
import { multiply } from "../../core/decimal";
import { SLOT_SECONDS } from "../../model/history";
import type { Ledger } from "./ledger";
import type { RateLimits } from "./limits";
import { looksLikeReset } from "./ordinary";
import { rollOverSize } from "./roll-over";
import {
  areAlike,
  type Change,
  changeBetween,
  EXPLAINED_FACTOR,
  isAbrupt,
  likelyUse,
  type Point,
  rateOf,
} from "./usage";
import { countTooHigh } from "./wrong-runs";

/** A register counts as one that runs both ways once it has fallen twice in a row this often, or slightly this often. */
const FALLS_TO_RUN_BACKWARDS = { inARow: 3, slight: 5 };
/** A slight fall is at most this share of a quarter hour's everyday use. Changes of pressure turn a water meter back so. */
const SLIGHT_SHARE = 0.01;

export function showsRunningBackwards(points: readonly Point[], limits: RateLimits): boolean {
  let inARow = 0;
  let slight = 0;
  for (let index = 2; index < points.length; index++) {
    const middle = points[index - 1] as Point;
    if (middle.amount <= (points[index] as Point).amount) continue;
    const earlier = changeBetween(points[index - 2] as Point, middle);
    const fall = changeBetween(middle, points[index] as Point);
    if (areAlike(earlier, fall) && rateOf(fall) <= limits.everyday) inARow++;
    if (-fall.rise <= SLIGHT_SHARE * limits.everyday * SLOT_SECONDS) slight++;
  }
  return inARow >= FALLS_TO_RUN_BACKWARDS.inARow || slight >= FALLS_TO_RUN_BACKWARDS.slight;
}

/**
 * The correction for a register that runs both ways and has passed its top, in either direction. It may do so several
 * times, which would look like leaving its level and coming back.
 */
export function wrapOfNetRegister({ runsBackwards, anchor, usage }: Ledger, point: Point, change: Change) {
  if (!runsBackwards) return undefined;
  const high = change.rise < 0 ? anchor : point;
  const low = change.rise < 0 ? point : anchor;
  const size = rollOverSize(high.value, low.value, EXPLAINED_FACTOR * likelyUse(usage, change.seconds));
  return size && multiply(size, -Math.sign(change.rise));
}

/** What may well have been used in the time of a change, going by the readings before it or by the `next` change. */
function likelyUseIn({ usage, limits }: Ledger, { seconds }: Change, next: Change | undefined): number {
  const isNextOfUse = next !== undefined && next.rise > 0 && rateOf(next) <= limits.possible;
  return Math.max(likelyUse(usage, seconds), isNextOfUse ? rateOf(next) * seconds : 0);
}

export function judgeFall(ledger: Ledger, index: number, change: Change): void {
  const { anchor, limits, runsBackwards } = ledger;
  const point = ledger.pointAt(index);
  const next = ledger.changeAfter(index);
  const keepsFalling = next !== undefined && areAlike(change, next);
  const isReset = looksLikeReset(anchor.amount, point.amount, runsBackwards) && !keepsFalling;
  const isSudden = isAbrupt(change, ledger.usage) && !keepsFalling;
  const isTooFastForFlow = rateOf(change) > (isSudden ? limits.everyday : limits.possible);
  const size = rollOverSize(anchor.value, point.value, EXPLAINED_FACTOR * likelyUseIn(ledger, change, next));
  const tooHighCount = isReset || isSudden || !runsBackwards ? countTooHigh(ledger.good, point) : 0;

  if (size) ledger.take("roll-over", point, { correction: size });
  else if (tooHighCount > 0 && (isReset || isSudden)) ledger.leaveOutLast("probably-wrong", tooHighCount, point);
  else if (isReset || isTooFastForFlow) ledger.takeJump(index);
  else if (runsBackwards) ledger.count(point);
  else ledger.take("backwards", point, { castsDoubtFrom: ledger.good.at(-tooHighCount - 1)?.time });
}
