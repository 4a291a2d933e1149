import { slotOf, toSeconds } from "../model/history";
import type { Sample } from "../model/sample";
import { type KeptValue, seriesName, valuesOfKind } from "./polled";
import type { Stamp } from "./time/timeline";

/** A meter's present quarter hour, by the clock as it shows. */
interface Quarter {
  run: Stamp["run"];
  slot: number;
  lastTakenAt: number;
  /** The registers that have a reading in it. */
  read: string[];
}

/** Picks each register's first reading in each quarter hour, and its first after a step of the clock. */
export class FirstReadings {
  private readonly quarterByMeterId = new Map<number, Quarter>();

  /** `readBeforeStart` names the registers that the history has from this quarter hour. It is asked once for a meter. */
  pick(sample: Sample, { run }: Stamp, readBeforeStart: () => string[]): KeptValue[] {
    const last = this.quarterByMeterId.get(sample.meterId);
    // A meter that rations its readouts gives the same one again.
    if (last?.lastTakenAt === sample.takenAt) return [];
    const slot = slotOf(toSeconds(sample.epochMs));
    const isSameQuarter = last?.run === run && last.slot === slot;
    const read = isSameQuarter ? last.read : last ? [] : readBeforeStart();
    this.quarterByMeterId.set(sample.meterId, { run, slot, lastTakenAt: sample.takenAt, read });
    const values = valuesOfKind(sample, "counter").filter((value) => !read.includes(seriesName(value)));
    read.push(...values.map(seriesName));
    return values;
  }
}
