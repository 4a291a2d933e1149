// Judges all of a register's readings, in order. It is a pure function, so judging again is always safe.

import { multiply, subtract } from "../../core/decimal";
import { type ClockStep, DAY_SECONDS, type Finding, type FindingKind, type Usage } from "../../model/history";
import type { RateLimits } from "./limits";
import { isOrdinary, looksLikeReset } from "./ordinary";
import { rollOverSize } from "./roll-over";
import {
  areAlike,
  type Change,
  changeBetween,
  isAbrupt,
  likelyUse,
  meanRateOf,
  NO_USAGE,
  PEAK_SECONDS,
  type Point,
  rateOf,
  usageAfter,
} from "./usage";
import { type Background, countTooHigh, findReturn } from "./wrong-runs";

/** How often a register must have fallen twice in a row to count as one that runs both ways. */
const FALLS_TO_RUN_BACKWARDS = 3;
/** A rise is explained by a time if it is at most this many times what the register would use in it. */
const EXPLAINED_FACTOR = 3;
/** How many further changes must be like an abrupt one for it to be real: `count`, or `least` while there are no more. */
const KEPT_UP = {
  possible: { count: 1, least: 1, factor: 10 },
  impossible: { count: 8, least: 2, factor: 3 },
};
/** Stands for "until a person decides", since JSON has no infinity. */
const FOR_GOOD = Number.MAX_SAFE_INTEGER;

export interface Judgement {
  findings: Finding[];
  /** The readings that are not left out. */
  good: Point[];
  usage: Usage;
  runsBackwards: boolean;
  /** The last reading that came by a change that was not ordinary, with the usage before it. */
  lastSurprise?: { point: Point; usage: Usage };
}

function showsRunningBackwards(points: readonly Point[], limits: RateLimits): boolean {
  let count = 0;
  for (let index = 2; index < points.length && count < FALLS_TO_RUN_BACKWARDS; index++) {
    const middle = points[index - 1] as Point;
    if (middle.amount <= (points[index] as Point).amount) continue;
    const earlier = changeBetween(points[index - 2] as Point, middle);
    const later = changeBetween(middle, points[index] as Point);
    if (areAlike(earlier, later) && rateOf(later) <= limits.everyday) count++;
  }
  return count >= FALLS_TO_RUN_BACKWARDS;
}

class Judge implements Background {
  usage = NO_USAGE;
  readonly runsBackwards: boolean;
  private readonly good: Point[] = [];
  private findings: Finding[] = [];
  private lastSurprise: Judgement["lastSurprise"];
  /** The mean rate when the register last moved. The present one fades while it stands still. */
  private movingRate = 0;
  /** The last change that was counted as usage. */
  private lastChange: Change | undefined;
  private readonly lastFallIndex: number;

  constructor(
    readonly points: readonly Point[],
    readonly limits: RateLimits,
    private readonly clockSteps: readonly ClockStep[],
  ) {
    this.runsBackwards = showsRunningBackwards(points, limits);
    this.lastFallIndex = points.findLastIndex(({ amount }, index) => amount < (points[index - 1]?.amount ?? amount));
  }

  get goodCount(): number {
    return this.good.length;
  }

  run(): Judgement {
    let index = 0;
    while (index < this.points.length) index = this.judgeAt(index);
    const { findings, good, usage, runsBackwards, lastSurprise } = this;
    return { findings, good, usage, runsBackwards, lastSurprise };
  }

  /** Judges the reading at `index`, and returns the index of the next one to judge. */
  private judgeAt(index: number): number {
    const point = this.points[index] as Point;
    const anchor = this.good.at(-1);
    if (!anchor) {
      this.good.push(point);
      return index + 1;
    }
    const change = changeBetween(anchor, point);
    if (point.ruling === "restart") this.takeJump(anchor, index);
    else if (isOrdinary(anchor.amount, change, this, this.limits)) this.count(anchor, point);
    else return this.judgeSurprise(anchor, index, change);
    return index + 1;
  }

  private judgeSurprise(anchor: Point, index: number, change: Change): number {
    const point = this.points[index] as Point;
    this.lastSurprise = { point, usage: this.usage };
    if (this.takeWrapOfNetRegister(anchor, point, change)) return index + 1;
    if (change.rise > 0 && (point.ruling === "accept" || this.isKeptUp(index, change))) {
      this.count(anchor, point);
      return index + 1;
    }
    const back = this.mayBeWrong(anchor, index, change) ? findReturn(anchor, index, this) : undefined;
    if (back) return this.bridge(back.isSure ? "wrong" : "probably-wrong", index, back.index);
    if (change.rise > 0) return this.judgeRise(anchor, index, change);
    this.judgeFall(anchor, index, change);
    return index + 1;
  }

  /** A register that runs both ways may pass its top several times, which would look like leaving and coming back. */
  private takeWrapOfNetRegister(anchor: Point, point: Point, change: Change): boolean {
    if (!this.runsBackwards) return false;
    const [high, low] = change.rise < 0 ? [anchor, point] : [point, anchor];
    const size = rollOverSize(high.value, low.value, EXPLAINED_FACTOR * likelyUse(this.usage, change.seconds));
    if (size) this.take("roll-over", anchor, point, { correction: multiply(size, -Math.sign(change.rise)) });
    return size !== undefined;
  }

  private mayBeWrong(anchor: Point, index: number, change: Change): boolean {
    const isEveryday = rateOf(change) <= this.limits.everyday;
    const isReset = looksLikeReset(anchor.amount, anchor.amount + change.rise, true);
    // Until a register that runs both ways has been seen for a day, each turn that it takes looks abrupt.
    const isNewToUs = this.usage.seconds < DAY_SECONDS;
    if (this.runsBackwards && isEveryday && !isReset && isNewToUs) return false;
    return index <= this.lastFallIndex;
  }

  private judgeRise(anchor: Point, index: number, change: Change): number {
    const point = this.points[index] as Point;
    const afterStep = this.afterStaleClock(index, change);
    if (afterStep !== undefined) return this.bridge("misdated", index, afterStep);

    if (!this.isUnusual(anchor, index, change)) this.count(anchor, point);
    else if (this.wasFrozen(anchor, point)) this.leaveOutLast("frozen", this.standstillLength() - 1, point);
    else if (this.beganWithZeros(change)) this.dropFirstZeros(point);
    else if (rateOf(change) > this.limits.possible) this.takeJump(anchor, index);
    else this.takeUnusual(anchor, point);
    return index + 1;
  }

  private judgeFall(anchor: Point, index: number, change: Change): void {
    const point = this.points[index] as Point;
    const next = this.changeAfter(index);
    const keepsFalling = next !== undefined && areAlike(change, next);
    const isReset = looksLikeReset(anchor.amount, point.amount, this.runsBackwards) && !keepsFalling;
    const isSudden = isAbrupt(change, this.usage) && !keepsFalling;
    const size = rollOverSize(anchor.value, point.value, EXPLAINED_FACTOR * this.likelyUseIn(change, next));
    const tooHigh = !size && (isReset || isSudden) ? countTooHigh(this.good, point) : 0;

    if (size) this.take("roll-over", anchor, point, { correction: size });
    else if (tooHigh > 0) this.leaveOutLast("probably-wrong", tooHigh, point);
    else if (isReset || (isSudden && rateOf(change) > this.limits.everyday)) this.takeJump(anchor, index);
    else if (rateOf(change) > this.limits.possible) this.takeJump(anchor, index);
    else if (this.runsBackwards) this.count(anchor, point);
    else this.take("backwards", anchor, point);
  }

  private changeAfter(index: number): Change | undefined {
    const next = this.points[index + 1];
    return next && changeBetween(this.points[index] as Point, next);
  }

  /** What may well have been used in the time of a change, going by the readings before it or the one after. */
  private likelyUseIn({ seconds }: Change, next: Change | undefined): number {
    const isNextOfUse = next !== undefined && next.rise > 0 && rateOf(next) <= this.limits.possible;
    return Math.max(likelyUse(this.usage, seconds), isNextOfUse ? rateOf(next) * seconds : 0);
  }

  /** True if the register keeps up a new rate, as with a burst pipe. An impossible rate must show for longer. */
  private isKeptUp(index: number, change: Change): boolean {
    const isPossible = rateOf(change) <= this.limits.possible;
    if (isPossible && this.lastChange && areAlike(change, this.lastChange)) return true;
    const { count, least, factor } = isPossible ? KEPT_UP.possible : KEPT_UP.impossible;
    const following = Array.from({ length: count }, (_, offset) => this.changeAfter(index + offset));
    const known = following.filter((next) => next !== undefined);
    return known.length >= least && known.every((next) => areAlike(change, next, factor));
  }

  /** Over a gap even a new scale comes at an everyday rate, but it does more than double the register. */
  private isUnusual(anchor: Point, index: number, change: Change): boolean {
    if (rateOf(change) > this.limits.everyday) return true;
    const isLarge = change.rise > this.limits.everyday * PEAK_SECONDS && change.rise > Math.abs(anchor.amount);
    const hasComparison = this.usage.seconds > 0 || (anchor.amount === 0 && index + 1 < this.points.length);
    return isLarge && hasComparison;
  }

  /**
   * If the clock was later stepped forward while the register stood still, and that step would explain this rise, then
   * the clock was stale. Returns the index of the first reading after the step.
   */
  private afterStaleClock(index: number, change: Change): number | undefined {
    const { time } = this.points[index] as Point;
    const step = this.clockSteps.find((each) => each.time > time && each.believedSeconds > change.seconds);
    if (!step || change.rise > EXPLAINED_FACTOR * meanRateOf(this.usage) * step.believedSeconds) return undefined;
    const isShortlyBefore = step.time - step.believedSeconds - time <= PEAK_SECONDS;
    const after = isShortlyBefore ? this.points.findIndex((point) => point.time >= step.time) : -1;
    if (after < 0 || this.points.slice(index, after).some(({ ruling }) => ruling)) return undefined;
    return this.points[after]?.amount === this.points[after - 1]?.amount ? after : undefined;
  }

  /** How many of the last good readings are equal. */
  private standstillLength(): number {
    const { amount } = this.good.at(-1) as Point;
    return this.good.length - 1 - this.good.findLastIndex((point) => point.amount !== amount);
  }

  /** True if the register stood still, and now has about what it would have used in that time. */
  private wasFrozen(anchor: Point, point: Point): boolean {
    const standstill = this.good.slice(-this.standstillLength());
    const { rise, seconds } = changeBetween(standstill[0] ?? anchor, point);
    const isRuled = standstill.some(({ ruling }) => ruling);
    return standstill.length > 1 && !isRuled && rise <= EXPLAINED_FACTOR * this.movingRate * seconds;
  }

  private beganWithZeros(change: Change): boolean {
    const isLarge = change.rise > this.limits.everyday * PEAK_SECONDS;
    return isLarge && this.good.every(({ amount, ruling }) => amount === 0 && !ruling);
  }

  private dropFirstZeros(point: Point): void {
    const zeros = this.good.splice(0);
    this.usage = NO_USAGE;
    const { value } = zeros[0] as Point;
    // The correction keeps the running total from counting the jump.
    this.findings.push({ ...runOf("first-zero", zeros, undefined, point), correction: subtract(value, point.value) });
    this.good.push(point);
  }

  /** Takes a reading as good, and its change as consumption. */
  private count(anchor: Point, point: Point): void {
    const change = changeBetween(anchor, point);
    this.usage = usageAfter(this.usage, change);
    this.lastChange = change;
    if (change.rise !== 0) this.movingRate = meanRateOf(this.usage);
    this.good.push(point);
  }

  /** Takes a reading as good, with a finding on its change. That change says nothing of the register's usage. */
  private take(kind: FindingKind, anchor: Point, point: Point, more: Partial<Finding> = {}): void {
    const isSettled = point.ruling === "accept" || point.ruling === "restart";
    const { time } = point;
    this.findings.push({ kind, first: time, last: time, count: 1, before: anchor.time, isSettled, ...more });
    this.good.push(point);
  }

  private takeUnusual(anchor: Point, point: Point): void {
    const mayBeNewScale = anchor.amount > 0 && point.amount >= 2 * anchor.amount;
    this.take("unusual", anchor, point, mayBeNewScale ? { castsDoubtUntil: FOR_GOOD } : {});
  }

  /** Takes a reading as good, and its change as no consumption. */
  private takeJump(anchor: Point, index: number): void {
    const point = this.points[index] as Point;
    const correction = subtract(anchor.value, point.value);
    if (!looksLikeReset(anchor.amount, point.amount, false)) {
      // With a new scale, all that follows is wrong as well.
      this.take("step", anchor, point, { correction, castsDoubtUntil: FOR_GOOD });
      return;
    }
    // Until the register counts again, it may as well be a meter that only says zero.
    let moved = index + 1;
    while (this.points[moved]?.amount === point.amount) moved++;
    const stoodUntil = moved > index + 1 ? this.points[moved - 1]?.time : undefined;
    this.take("reset", anchor, point, {
      correction,
      castsDoubtUntil: moved < this.points.length ? stoodUntil : FOR_GOOD,
    });
  }

  /** Leaves out the readings from `start` to before `end`, and goes on from the last good one to that at `end`. */
  private bridge(kind: FindingKind, start: number, end: number): number {
    const anchor = this.good.at(-1) as Point;
    const back = this.points[end] as Point;
    this.findings.push(runOf(kind, this.points.slice(start, end), anchor, back));
    this.lastSurprise = undefined;
    if (back.ruling === "restart") this.takeJump(anchor, end);
    else this.count(anchor, back);
    return end + 1;
  }

  /** Leaves out the last readings that had been taken as good, and goes on to `point`. */
  private leaveOutLast(kind: FindingKind, count: number, point: Point): void {
    this.good.splice(-count);
    const anchor = this.good.at(-1) as Point;
    const between = this.points.filter(({ time }) => time > anchor.time && time < point.time);
    this.findings = this.findings.filter(({ first }) => first <= anchor.time);
    this.findings.push(runOf(kind, between, anchor, point));
    this.count(anchor, point);
  }
}

function runOf(kind: FindingKind, run: readonly Point[], before: Point | undefined, after: Point): Finding {
  const first = run[0]?.time ?? 0;
  const last = run.at(-1)?.time ?? 0;
  return { kind, first, last, count: run.length, before: before?.time, after: after.time };
}

/** `points` are in order of time, without those that a person has voided. */
export function judge(points: readonly Point[], limits: RateLimits, clockSteps: readonly ClockStep[]): Judgement {
  return new Judge(points, limits, clockSteps).run();
}
