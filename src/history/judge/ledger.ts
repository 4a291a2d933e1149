import { subtract } from "../../core/decimal";
import { type Finding, type FindingKind, SLOT_SECONDS } from "../../model/history";
import type { RateLimits } from "./limits";
import { looksLikeReset } from "./ordinary";
import {
  ABRUPT_FACTOR,
  type Change,
  changeBetween,
  likelyUse,
  meanRateOf,
  NO_USAGE,
  type Point,
  usageAfter,
} from "./usage";

/** Stands for "until a person decides", since JSON has no infinity. */
export const FOR_GOOD = Number.MAX_SAFE_INTEGER;

function findingOnRun(kind: FindingKind, run: readonly Point[], before: Point | undefined, after: Point): Finding {
  const first = run[0]?.time ?? 0;
  const last = run.at(-1)?.time ?? 0;
  return { kind, first, last, count: run.length, before: before?.time, after: after.time };
}

/** What the judge has made of a register's readings so far, and the ways in which it can take the next. */
export class Ledger {
  /** The readings that are not left out. */
  readonly good: Point[];
  findings: Finding[] = [];
  usage = NO_USAGE;
  /** The last change that was counted as usage. */
  lastChange: Change | undefined;
  /** The mean rate when the register last moved. The present one fades while it stands still. */
  movingRate = 0;

  /** The first of `points` is good until a later one shows otherwise. */
  constructor(
    readonly points: readonly Point[],
    readonly limits: RateLimits,
    readonly runsBackwards: boolean,
  ) {
    this.good = points.slice(0, 1);
  }

  /** The last good reading, which the next is measured against. */
  get anchor(): Point {
    return this.good.at(-1) as Point;
  }

  pointAt(index: number): Point {
    return this.points[index] as Point;
  }

  /** The change from the reading at `index` to the next. */
  changeAfter(index: number): Change | undefined {
    const next = this.points[index + 1];
    return next && changeBetween(this.pointAt(index), next);
  }

  /** Takes a reading as good, and its change as consumption. */
  count(point: Point): void {
    const change = changeBetween(this.anchor, point);
    this.usage = usageAfter(this.usage, change);
    this.lastChange = change;
    if (change.rise !== 0) this.movingRate = meanRateOf(this.usage);
    this.good.push(point);
  }

  /** Takes a reading as good, with a finding on its change. That change says nothing of the register's usage. */
  take(kind: FindingKind, point: Point, more: Partial<Finding> = {}): void {
    const isSettled = point.ruling === "accept" || point.ruling === "restart";
    const { time } = point;
    this.findings.push({ kind, first: time, last: time, count: 1, before: this.anchor.time, isSettled, ...more });
    this.good.push(point);
  }

  /** Takes the reading at `index` as good, and its change as no consumption. */
  takeJump(index: number): void {
    const point = this.pointAt(index);
    const correction = subtract(this.anchor.value, point.value);
    const isReset = looksLikeReset(this.anchor.amount, point.amount, false);
    const { seconds } = changeBetween(this.anchor, point);
    const mostSinceZero = Math.max(ABRUPT_FACTOR * likelyUse(this.usage, seconds), this.limits.everyday * SLOT_SECONDS);
    // A register that is back at zero is in doubt only until it counts. Any other may have a new scale.
    const castsDoubtUntil = isReset && point.amount <= mostSinceZero ? this.endOfStandstill(index) : FOR_GOOD;
    this.take(isReset ? "reset" : "step", point, { correction, castsDoubtUntil });
  }

  /** Leaves out the readings from `start` to before `end`, and goes on to the one at `end`. */
  bridge(kind: FindingKind, start: number, end: number): void {
    const back = this.pointAt(end);
    this.findings.push(findingOnRun(kind, this.points.slice(start, end), this.anchor, back));
    if (back.ruling === "restart") this.takeJump(end);
    else this.count(back);
  }

  /** Leaves out the last `count` readings that had been taken as good, and goes on to `point`. */
  leaveOutLast(kind: FindingKind, count: number, point: Point): void {
    this.good.splice(-count);
    const { anchor } = this;
    const between = this.points.filter(({ time }) => time > anchor.time && time < point.time);
    this.findings = this.findings.filter(({ first }) => first <= anchor.time);
    this.findings.push(findingOnRun(kind, between, anchor, point));
    this.count(point);
  }

  /** Leaves out all the readings so far, which are zero, and begins anew with `point`. */
  dropFirstZeros(point: Point): void {
    // The correction keeps the running total from counting the jump.
    const correction = subtract(this.anchor.value, point.value);
    this.findings.push({ ...findingOnRun("first-zero", this.good.splice(0), undefined, point), correction });
    this.usage = NO_USAGE;
    this.good.push(point);
  }

  /** The time of the last reading that equals the one at `index`, or `FOR_GOOD` if the register has not moved since. */
  private endOfStandstill(index: number): number {
    let end = index;
    while (this.points[end + 1]?.amount === this.pointAt(index).amount) end++;
    return end + 1 < this.points.length ? this.pointAt(end).time : FOR_GOOD;
  }
}
