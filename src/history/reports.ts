import { add, type Decimal } from "../core/decimal";
import type { KnownMeter } from "../store/history/history-store";
import { type Billed, billed, type Consumed, consumption } from "./consumption";
import type { Recorder } from "./recorder";

export interface ConsumptionSeries {
  key: string;
  unit: string;
  medium: string;
  periods: Consumed[];
}

export interface BillingRow extends Billed {
  meter: KnownMeter;
  key: string;
  unit: string;
}

/** Lets other requests in between two meters of a long report. */
const breathe = () => new Promise(setImmediate);

const plus = (left?: Decimal, right?: Decimal) => (left && right ? add(left, right) : (left ?? right));

/** Summed over the meters, for each register and medium. `keys` chooses registers; without it, all. */
export async function consumptionOf(
  recorder: Recorder,
  meters: readonly KnownMeter[],
  boundaries: readonly number[],
  keys?: readonly string[],
) {
  const sums = new Map<string, ConsumptionSeries>();
  for (const { serial, medium } of meters) {
    for (const series of recorder.store.series(serial).filter(({ key }) => keys?.includes(key) ?? true)) {
      const { key, unit } = series;
      const sum = sums.getOrInsert([key, unit, medium].join(), { key, unit, medium, periods: [] });
      const { firstMs, lastMs } = recorder.timeInService(serial, series);
      sum.periods = consumption(series, boundaries).map((own, index) => {
        // A meter that was not yet there, or had been removed, leaves no gap.
        const isAway = (boundaries[index + 1] ?? 0) <= firstMs || (boundaries[index] ?? 0) >= lastMs;
        const { value, inGap, isComplete = true } = sum.periods[index] ?? {};
        return {
          value: plus(value, own.value),
          inGap: plus(inGap, own.inGap),
          isComplete: isComplete && (own.isComplete || isAway),
        };
      });
      await breathe();
    }
  }
  return [...sums.values()].map((sum) => ({
    ...sum,
    periods: sum.periods.map((each) => ({ ...each, isComplete: each.isComplete && each.value !== undefined })),
  }));
}

/** A register that has never counted, such as an unused tariff, gets no row. */
export async function billingRows(
  recorder: Recorder,
  meters: readonly KnownMeter[],
  fromMs: number,
  toMs: number,
): Promise<BillingRow[]> {
  const rows: BillingRow[] = [];
  for (const meter of meters) {
    for (const [index, series] of recorder.store.series(meter.serial).entries()) {
      const { firstMs, lastMs } = recorder.timeInService(meter.serial, series);
      const row = { meter, key: series.key, unit: series.unit, ...billed(series, fromMs, toMs) };
      const isUnused =
        index > 0 && row.resets === 0 && (row.end ?? series.upTo(Number.MAX_SAFE_INTEGER)[0])?.value.digits === 0;
      if (!isUnused && firstMs < toMs && lastMs > fromMs) rows.push(row);
    }
    await breathe();
  }
  return rows;
}
