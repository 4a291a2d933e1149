import { add, parseDecimal } from "../core/decimal";
import type { Standing } from "../model/history";
import type { Series } from "../store/history/series";
import { rateLimitsOf } from "./judge/limits";
import { firstStanding, ordinaryChange, standingAfter } from "./judge/ordinary";
import { type KeptValue, type MeterReadings, seriesName } from "./polled";

interface RegisterState {
  standing: Standing | undefined;
  /** False if it has a reading that is still to be judged, or to be passed on. */
  isClear: boolean;
}

function stateOf({ standing, needsJudging, announcedUntil }: Series): RegisterState {
  return { standing, isClear: !needsJudging && standing !== undefined && announcedUntil >= standing.time };
}

/** Judges ordinary readings as they come, so that the exports need not wait for the batch. */
export class Screening {
  /** The states of the meters that have readings in the batch, which the database does not know yet. */
  private readonly statesBySerial = new Map<string, Map<string, RegisterState>>();

  /** `storedSeries` gives none while the history cannot be read. */
  constructor(private readonly storedSeries: (serial: string) => Series[]) {}

  /** Takes note of readings that join the batch. Returns true if all are good; otherwise the judge must see them. */
  admit({ serial, time, values }: MeterReadings): boolean {
    const states = this.statesOf(serial);
    this.statesBySerial.set(serial, states);
    // Many meters say zero for a while after power-up.
    const beginsWithZero = states.size === 0 && values[0]?.value.digits === 0;
    let areAllGood = true;
    for (const each of values) {
      const reading = { time, value: each.value, source: "polled" as const };
      const state = states.get(seriesName(each));
      let standing: Standing | undefined;
      if (!state) standing = beginsWithZero ? undefined : firstStanding(reading);
      else if (state.standing && state.isClear)
        standing = standingAfter(state.standing, reading, rateLimitsOf(each.unit));
      states.set(seriesName(each), { standing: standing ?? state?.standing, isClear: standing !== undefined });
      if (!standing) areAllGood = false;
    }
    return areAllGood;
  }

  /**
   * Each register's running total: its value with the resets, roll-overs and steps taken out. A register
   * whose value is in doubt is left out.
   */
  totals({ serial, time, values }: MeterReadings): KeptValue[] {
    const states = this.statesOf(serial);
    const totals: KeptValue[] = [];
    for (const { key, unit, value } of values) {
      const standing = states.get(seriesName({ key, unit }))?.standing;
      const offset = parseDecimal(standing?.offset ?? "");
      if (!standing?.isCounting || !offset) continue;
      const isGood = ordinaryChange(standing, { time, value, source: "polled" }, rateLimitsOf(unit)) !== undefined;
      if (isGood) totals.push({ key, unit, value: offset.digits === 0 ? value : add(value, offset) });
    }
    return totals;
  }

  /** Measures a meter's next readings against these, whatever came before. */
  beginWith({ serial, time, values }: MeterReadings): void {
    const states = this.statesOf(serial);
    for (const each of values) {
      const earlier = states.get(seriesName(each))?.standing;
      const standing = firstStanding({ time, value: each.value, source: "polled" });
      const { usage, offset } = earlier ?? standing;
      // The total stands still until a reading fits this one.
      const kept = { usage, offset, isCounting: false };
      states.set(seriesName(each), { standing: { ...standing, ...kept }, isClear: true });
    }
  }

  /** Goes back to what the database knows. */
  forget(): void {
    this.statesBySerial.clear();
  }

  private statesOf(serial: string): Map<string, RegisterState> {
    const inBatch = this.statesBySerial.get(serial);
    return inBatch ?? new Map(this.storedSeries(serial).map((series) => [seriesName(series), stateOf(series)]));
  }
}
