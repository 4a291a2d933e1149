// The faults of meters that put a statement in doubt.
import { ACCEPTED_AS_NORMAL, type Alert } from "../model/alerts";
import { type KeptSymptom, SUB_METER_EXCESS } from "../model/health";
import type { Span } from "../model/history";
import type { Store } from "../store/store";
import { dayAt } from "./days";
import type { Points } from "./points";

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
