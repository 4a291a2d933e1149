// Judges all of a register's readings, in order. It is a pure function, so judging again is always safe.
import { type ClockStep, DAY_SECONDS, type Finding, type Usage } from "../../model/history";
import { judgeFall, showsRunningBackwards, wrapOfNetRegister } from "./falls";
import { Ledger } from "./ledger";
import type { RateLimits } from "./limits";
import { isOrdinary, looksLikeReset } from "./ordinary";
import { afterStaleClock, isKeptUp, judgeRise } from "./rises";
import { type Change, changeBetween, type Point, rateOf } from "./usage";
import { findReturn } from "./wrong-runs";

export interface Judgement {
  findings: Finding[];
  /** The readings that are not left out. */
  good: Point[];
  usage: Usage;
  runsBackwards: boolean;
  /** The last reading that came by a change that was not ordinary, with the usage before it. */
  lastSurprise?: { point: Point; usage: Usage };
}

/** What is the same for every reading of a register. */
interface Facts {
  clockSteps: readonly ClockStep[];
  /** No reading after this one is below the one before it, so none after it can begin a run of wrong readings. */
  lastFallIndex: number;
}

/** Until a register that runs both ways has been seen for a day, each turn that it takes looks abrupt. */
function isTurnOfNewRegister({ anchor, runsBackwards, usage, limits }: Ledger, change: Change): boolean {
  const isReset = looksLikeReset(anchor.amount, anchor.amount + change.rise, true);
  return runsBackwards && usage.seconds < DAY_SECONDS && rateOf(change) <= limits.everyday && !isReset;
}

/** The run of readings from `index` on that must be left out, if there is one. `end` is the first reading after it. */
function runToLeaveOut(ledger: Ledger, index: number, change: Change, { clockSteps, lastFallIndex }: Facts) {
  const mayBeWrong = index <= lastFallIndex && !isTurnOfNewRegister(ledger, change);
  const back = mayBeWrong ? findReturn(ledger, index) : undefined;
  if (back) return { kind: back.isSure ? "wrong" : "probably-wrong", end: back.index } as const;
  const end = change.rise > 0 ? afterStaleClock(ledger, index, change, clockSteps) : undefined;
  return end === undefined ? undefined : ({ kind: "misdated", end } as const);
}

/** Judges a reading whose change is not ordinary. Returns the index of the last reading that this has decided. */
function judgeSurprise(ledger: Ledger, index: number, change: Change, facts: Facts): number {
  const point = ledger.pointAt(index);
  const wrap = wrapOfNetRegister(ledger, point, change);
  const isAcceptedJump = change.rise > 0 && point.ruling === "accept" && rateOf(change) > ledger.limits.possible;
  const isRealRise = change.rise > 0 && (point.ruling === "accept" || isKeptUp(ledger, index, change));
  const run = wrap || isRealRise ? undefined : runToLeaveOut(ledger, index, change, facts);

  if (wrap) ledger.take("roll-over", point, { correction: wrap });
  else if (isAcceptedJump) ledger.take("unusual", point);
  else if (isRealRise) ledger.count(point);
  else if (run) ledger.bridge(run.kind, index, run.end);
  else if (change.rise > 0) judgeRise(ledger, index, change);
  else judgeFall(ledger, index, change);
  return run?.end ?? index;
}

/** `points` are in order of time, without those that a person has voided. */
export function judge(points: readonly Point[], limits: RateLimits, clockSteps: readonly ClockStep[]): Judgement {
  const ledger = new Ledger(points, limits, showsRunningBackwards(points, limits));
  const lastFallIndex = points.findLastIndex(({ amount }, index) => amount < (points[index - 1]?.amount ?? amount));
  let lastSurprise: Judgement["lastSurprise"];
  for (let index = 1; index < points.length; index++) {
    const point = ledger.pointAt(index);
    const change = changeBetween(ledger.anchor, point);
    if (point.ruling === "restart") ledger.takeJump(index);
    else if (isOrdinary(ledger.anchor.amount, change, ledger, limits)) ledger.count(point);
    else {
      lastSurprise = { point, usage: ledger.usage };
      index = judgeSurprise(ledger, index, change, { clockSteps, lastFallIndex });
    }
  }
  const { findings, good, usage, runsBackwards } = ledger;
  return { findings, good, usage, runsBackwards, lastSurprise };
}
