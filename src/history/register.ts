import { add, type Decimal, subtract } from "../core/decimal";
import { type Decision, type Finding, isLeftOut, type LeftOutKind, type StoredReading } from "../model/history";
import { type Outline, type Series, sumOfCorrections } from "../store/history/series";
import { decisionOn, enteredReadings } from "./judge/judge-series";

/** A reading with the reason why it is not used, if there is one. */
export interface JudgedReading extends StoredReading {
  leftOut?: LeftOutKind | "voided";
}

/** A judged register, for reading. It is a snapshot, so do not keep it over an `await`. */
export class Register {
  readonly key: string;
  readonly unit: string;
  readonly findings: readonly Finding[];
  readonly decisions: readonly Decision[];
  private readonly leftOut: readonly (Finding & { kind: LeftOutKind })[];
  private readonly changes: readonly Finding[];
  private readonly entered: readonly StoredReading[];

  /** With an `outline`, a register that is in order costs no query until it is read. */
  constructor(
    readonly series: Series,
    private readonly outline?: Outline,
  ) {
    const isMarked = outline?.isMarked !== 0;
    this.key = series.key;
    this.unit = series.unit;
    this.findings = isMarked ? series.findings() : [];
    this.decisions = isMarked ? series.decisions() : [];
    this.leftOut = this.findings.filter(isLeftOut);
    this.changes = this.findings.filter((finding) => !isLeftOut(finding));
    this.entered = enteredReadings(this.decisions);
  }

  /** The time of the first reading from the meter, good or not. */
  get firstStoredTime(): number | undefined {
    return this.outline ? (this.outline.firstTime ?? undefined) : this.series.readings.from()?.time;
  }

  get firstGoodTime(): number | undefined {
    return this.findings.length + this.decisions.length === 0 ? this.firstStoredTime : this.goodFrom()?.time;
  }

  /** All readings in a span, whose ends both count, with those that are left out. */
  between(from: number, to: number): JudgedReading[] {
    const stored = this.series.readings.between(from, to).map((reading) => this.judged(reading));
    const entered = this.entered.filter(({ time }) => time >= from && time <= to);
    return [...stored, ...entered].sort((left, right) => left.time - right.time);
  }

  /** The times of the good readings in a span. */
  goodTimes(from: number, to: number): number[] {
    const good = this.between(from, to).filter(({ leftOut }) => !leftOut);
    return good.map(({ time }) => time);
  }

  /** The last good reading at or before `time`. */
  goodUpTo(time = Number.MAX_SAFE_INTEGER): StoredReading | undefined {
    const { readings } = this.series;
    let stored = readings.upTo(time);
    for (let skip = this.skipped(stored); skip; skip = this.skipped(stored)) stored = readings.upTo(skip.first - 1);
    const entered = this.entered.findLast((reading) => reading.time <= time);
    return entered && (!stored || entered.time >= stored.time) ? entered : stored;
  }

  /** The first good reading at or after `time`. */
  goodFrom(time = Number.MIN_SAFE_INTEGER): StoredReading | undefined {
    const { readings } = this.series;
    let stored = readings.from(time);
    for (let skip = this.skipped(stored); skip; skip = this.skipped(stored)) stored = readings.from(skip.last + 1);
    const entered = this.entered.find((reading) => reading.time >= time);
    return entered && (!stored || entered.time <= stored.time) ? entered : stored;
  }

  /** What was used between two good readings. */
  increase(from: StoredReading, to: StoredReading): Decimal {
    const difference = subtract(to.value, from.value);
    if (this.changes.length === 0) return difference;
    const corrected = this.changes.filter(
      ({ first, correction }) => correction && first > from.time && first <= to.time,
    );
    return corrected.length > 0 ? add(difference, sumOfCorrections(corrected)) : difference;
  }

  private judged(reading: StoredReading): JudgedReading {
    if (decisionOn(reading.time, this.decisions)?.kind === "void") return { ...reading, leftOut: "voided" };
    const finding = this.leftOut.find(({ first, last }) => first <= reading.time && reading.time <= last);
    return finding ? { ...reading, leftOut: finding.kind } : reading;
  }

  /** The span around a reading from the meter in which no good one lies, or undefined if it is good itself. */
  private skipped(reading: StoredReading | undefined): { first: number; last: number } | undefined {
    if (!reading) return undefined;
    const { time } = reading;
    // A later decision may accept one reading within a voided span, so those are passed one by one.
    if (decisionOn(time, this.decisions)?.kind === "void") return { first: time, last: time };
    return this.leftOut.find(({ first, last }) => first <= time && time <= last);
  }
}
