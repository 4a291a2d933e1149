// The faults of meters that put a statement in doubt.

import { approximate } from "../core/decimal";
import { ACCEPTED_AS_NORMAL, type Alert } from "../model/alerts";
import { type KeptSymptom, METER_TOLERANCE, SUB_METER_EXCESS } from "../model/health";
import type { Span } from "../model/history";
import type { MeteringPoint } from "../model/site";
import type { Store } from "../store/store";
import { Balance, Tree } from "./balance";
import { dayAt } from "./days";
import type { FlowReader } from "./flows";
import type { Points } from "./points";

/** The point that feeds `point`, if that has had less to give in a span than `point` has counted. */
export async function exceededFeeder(
  point: MeteringPoint,
  span: Span,
  { points, reader }: { points: Points; reader: FlowReader },
): Promise<MeteringPoint | undefined> {
  const [feeder] = points.above(point);
  if (!feeder || point.isGenerator) return undefined;
  const family = [feeder, point, ...points.below(feeder).filter(({ isGenerator }) => isGenerator)];
  const balance = await Balance.read(reader, new Tree(points, family), family, [span]);
  const [given, taken] = [balance.used(feeder, 0), balance.flow(point, 0).used];
  if (!given.isWhole || !given.value || !taken.value || balance.unitOf(feeder) !== balance.unitOf(point))
    return undefined;
  const step = 10 ** Math.max(given.value.exponent, taken.value.exponent);
  const limit = (1 + METER_TOLERANCE.share) * approximate(given.value) + METER_TOLERANCE.steps * step;
  return approximate(taken.value) > limit ? feeder : undefined;
}

/** It holds the faults as they are now, so make one for each draft. */
export class MeterFaults {
  private readonly standing: KeptSymptom[];
  private readonly mended: Alert[];

  constructor(
    store: Store,
    private readonly points: Points,
  ) {
    // A leak is counted rightly.
    this.standing = store.symptoms.all().filter(({ kind, acceptedBy }) => kind !== "leak" && !acceptedBy);
    this.mended = store.alerts
      .all()
      .filter(({ kind, ending }) => kind === "wiring" && ending && ending !== ACCEPTED_AS_NORMAL);
  }

  /** A fault that stands counts for every span, since it may be older than its finding. */
  of(serial: string, { from, to }: Span): string[] {
    const feeder = this.points.ofMeter(serial)?.fedBy;
    const isOfFeeder = (symptom: KeptSymptom) =>
      symptom.key === SUB_METER_EXCESS && feeder !== undefined && this.points.ofMeter(symptom.serial)?.id === feeder;
    const standing = this.standing.flatMap((symptom) => {
      if (symptom.serial === serial) return `${symptom.headline}, found on ${dayAt(symptom.since)}`;
      return isOfFeeder(symptom) ? "together with others, it counts more than the meter that feeds them" : [];
    });
    const mended = this.mended
      .filter((alert) => alert.serial === serial && alert.raisedAt < to && (alert.clearedAt ?? 0) > from)
      .map(({ headline, clearedAt = 0 }) => `until ${dayAt(clearedAt)} it had the fault "${headline}"`);
    return [...standing, ...mended];
  }
}
