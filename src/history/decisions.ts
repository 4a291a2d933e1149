import { type Decimal, isBelow } from "../core/decimal";
import { G13Error, requireValid } from "../core/errors";
import type { Decision, StoredReading } from "../model/history";
import { inExportUnit } from "../model/units";
import type { Series } from "../store/history/series";
import type { Recorder } from "./recorder";
import type { Register } from "./register";
import { formatTime } from "./remarks";
import type { Review } from "./review";
import type { Timeline } from "./time/timeline";

type Author = Pick<Decision, "user" | "note">;

/** Refuses an entered reading that its good neighbours contradict. It is most likely mistyped. */
function requireFit(register: Register, time: number, value: Decimal): void {
  const before = register.goodUpTo(time);
  const after = register.goodFrom(time);
  const describe = (reading: StoredReading) => {
    const { text, unit } = inExportUnit({ value: reading.value, unit: register.unit });
    return `${text} ${unit} at ${formatTime(reading.time)}`;
  };
  if (before?.time === time) {
    throw new G13Error("conflict", `there is already the reading ${describe(before)}; void or undo that one first`);
  }
  const hasFallBetween = before && after && isBelow(after.value, before.value);
  if (hasFallBetween || register.series.standing?.runsBackwards) return;
  const hasBeenNegative = ((before ?? after)?.value.digits ?? 0) < 0;
  requireValid(value.digits >= 0 || hasBeenNegative, "value is below zero, and the register has not been");
  const advice = "if that one is wrong, void it first";
  if (before)
    requireValid(!isBelow(value, before.value), `value is below the earlier reading ${describe(before)}; ${advice}`);
  if (after)
    requireValid(!isBelow(after.value, value), `value is above the later reading ${describe(after)}; ${advice}`);
}

/** What people say of readings. It never changes what a meter said, so each decision can be undone. */
export class Decisions {
  constructor(
    private readonly recorder: Recorder,
    private readonly review: Review,
    private readonly timeline: Timeline,
  ) {}

  /** Decides on the meter's readings from `first` to `last`. Returns the decision's id. */
  decide(series: Series, ruling: Pick<Decision, "kind" | "first" | "last"> & Author): number {
    const { first, last } = ruling;
    requireValid(first <= last, "last is before time");
    if (series.readings.between(first, last).length === 0) {
      const span = first === last ? `at ${formatTime(first)}` : `from ${formatTime(first)} to ${formatTime(last)}`;
      throw new G13Error("not-found", `${series.serial} gave no reading of ${series.key} ${span}`);
    }
    return this.add(series, ruling);
  }

  /** Adds a reading. Returns the decision's id. */
  enter(series: Series, time: number, value: Decimal, author: Author): number {
    requireValid(time <= this.timeline.now(), "time is in the future");
    requireFit(this.review.register(series), time, value);
    return this.add(series, { kind: "enter", first: time, last: time, value, ...author });
  }

  /** Returns the decision that was undone, and its series. */
  undo(id: number): { series: Series; decision: Decision } {
    this.recorder.flush();
    const { store } = this.recorder;
    const series = store.seriesOfDecision(id);
    const decision = series?.decisions().find((each) => each.id === id);
    if (!series || !decision) throw new G13Error("not-found", `there is no decision ${id}`);
    this.change(series, decision, () => series.removeDecision(id));
    if (decision.kind === "enter") series.removeIfEmpty();
    return { series, decision };
  }

  private add(series: Series, decision: Omit<Decision, "id" | "madeAt">): number {
    return this.change(series, decision, () => series.addDecision({ ...decision, madeAt: this.timeline.now() }));
  }

  /** Makes a change, and passes on the readings that it has made good. */
  private change<Result>(
    series: Series,
    { first, last }: Pick<Decision, "first" | "last">,
    write: () => Result,
  ): Result {
    const goodTimes = () => new Set(this.review.register(series).goodTimes(first, last));
    const goodBefore = goodTimes();
    const result = this.recorder.store.atomically(write);
    this.review.noteGood(series.serial, goodTimes().difference(goodBefore));
    return result;
  }
}
