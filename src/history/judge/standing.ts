import { add, type Decimal, formatDecimal, subtract, wholeNumber } from "../../core/decimal";
import { DAY_SECONDS, type Finding, isLeftOut, type Standing } from "../../model/history";
import type { Judgement } from "./judge";
import type { Point } from "./usage";

/** How long a register must keep to a new level before its readings count as good. It may yet come back. */
const PROBATION_SECONDS = DAY_SECONDS;
/** The readings that must follow a surprising one before the judge has seen all that it looks at. */
const FOLLOWING_READINGS = 3;

/** The findings at the end of a register that a later reading may well turn into wrong readings. */
function onProbation({ findings, good }: Judgement, last: Point): Finding[] {
  const recentFrom = good.at(-FOLLOWING_READINGS)?.time ?? Number.NEGATIVE_INFINITY;
  return findings.filter((finding) => {
    if (isLeftOut(finding) || finding.isSettled) return false;
    const isYoung = finding.kind !== "roll-over" && last.time - finding.first < PROBATION_SECONDS;
    return isYoung || finding.first >= recentFrom;
  });
}

/** The lowest level above the last reading from which the register has fallen. It may be coming back there. */
function watchedLevel({ findings, good }: Judgement, last: Point): number | undefined {
  const falls = findings.filter(({ kind }) => kind === "reset");
  const lastReset = falls.at(-1);
  const hasNotMoved = lastReset && good.find(({ time }) => time === lastReset.first)?.amount === last.amount;
  if (hasNotMoved) return last.amount;
  const anchorTimes = new Set(falls.map(({ before }) => before));
  const levels = good.filter(({ time, amount }) => anchorTimes.has(time) && amount > last.amount);
  return levels.length > 0 ? Math.min(...levels.map(({ amount }) => amount)) : undefined;
}

/** The changes among `probation` that bills count for now, added up. A running total must wait until they are sure. */
function unsureChange({ good }: Judgement, probation: readonly Finding[]): Decimal {
  const valueAt = (time: number | undefined) => (good.findLast((point) => point.time === time) as Point).value;
  return probation
    .filter(({ kind }) => kind === "unusual" || kind === "backwards")
    .map(({ before, first }) => subtract(valueAt(first), valueAt(before)))
    .reduce(add, wholeNumber(0));
}

/** Where a register stands after a judgement. Undefined if it has no good reading. */
export function standingOf(judgement: Judgement, offset: Decimal): Standing | undefined {
  const { good, usage, runsBackwards, lastSurprise } = judgement;
  const last = good.at(-1);
  if (!last) return undefined;
  const probation = onProbation(judgement, last);
  const isLoneZero = good.length === 1 && last.amount === 0;
  // An abrupt rise at an everyday rate is most likely real, which the next reading will show.
  const isUnconfirmed = lastSurprise?.point === last && lastSurprise.usage.peak > 0 && !last.ruling;
  const hasFinding = judgement.findings.at(-1)?.first === last.time;
  const awaitsNext = isLoneZero || (isUnconfirmed && !hasFinding);
  const heldFrom = probation[0]?.first ?? (awaitsNext ? last.time : undefined);
  const wasJustSurprised = good.slice(-FOLLOWING_READINGS).some((point) => point === lastSurprise?.point);
  return {
    time: last.time,
    amount: last.amount,
    usage,
    runsBackwards,
    isSteady: heldFrom === undefined && !wasJustSurprised,
    watchedLevel: watchedLevel(judgement, last),
    heldFrom,
    isCounting: !awaitsNext,
    offset: formatDecimal(subtract(offset, unsureChange(judgement, probation))),
  };
}
