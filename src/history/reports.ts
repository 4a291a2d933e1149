import { add, type Decimal } from "../core/decimal";
import { familyOf, type Medium } from "../model/media";
import type { KnownMeter } from "../store/history/history-store";
import { type BilledConsumption, billed, consumption, type PeriodConsumption } from "./consumption";
import type { Recorder } from "./recorder";

export interface ConsumptionSeries {
  key: string;
  unit: string;
  medium: string;
  periods: PeriodConsumption[];
}

export interface BillingRow extends BilledConsumption {
  meter: KnownMeter;
  key: string;
  unit: string;
}

/** Lets other requests in between two meters of a long report. */
const yieldToEventLoop = () => new Promise(setImmediate);

function addOptional(left: Decimal | undefined, right: Decimal | undefined): Decimal | undefined {
  return left && right ? add(left, right) : (left ?? right);
}

/** The keys that a stored series can be asked for by. A cooling meter's `cooling_energy` is stored as `energy`. */
export function keysOfSeries(storedKey: string, medium: Medium): string[] {
  const isCoolingEnergy = familyOf(medium) === "cooling" && storedKey.startsWith("energy");
  return isCoolingEnergy ? [storedKey, `cooling_${storedKey}`] : [storedKey];
}

/** Consumption summed over `meters`, for each register and medium. `keys` chooses the registers; the default is all. */
export async function consumptionOf(
  recorder: Recorder,
  meters: readonly KnownMeter[],
  boundaries: readonly number[],
  keys?: readonly string[],
): Promise<ConsumptionSeries[]> {
  const sums = new Map<string, ConsumptionSeries>();
  for (const { serial, medium } of meters) {
    for (const series of recorder.store.series(serial)) {
      const key = keysOfSeries(series.key, medium).find((each) => keys?.includes(each) ?? true);
      if (key === undefined) continue;
      const { unit } = series;
      const sum = sums.getOrInsert([key, unit, medium].join(), { key, unit, medium, periods: [] });
      const { firstMs, lastMs } = recorder.timeInService(serial, series);
      sum.periods = consumption(series, boundaries).map((period, index) => {
        // A meter that was not yet there, or had been removed, leaves no gap.
        const isOutOfService = (boundaries[index + 1] ?? 0) <= firstMs || (boundaries[index] ?? 0) >= lastMs;
        const { value, inGap, isComplete = true } = sum.periods[index] ?? {};
        return {
          value: addOptional(value, period.value),
          inGap: addOptional(inGap, period.inGap),
          isComplete: isComplete && (period.isComplete || isOutOfService),
        };
      });
      await yieldToEventLoop();
    }
  }
  return [...sums.values()].map((sum) => ({
    ...sum,
    periods: sum.periods.map((period) => ({ ...period, isComplete: period.isComplete && period.value !== undefined })),
  }));
}

/** One row for each register of each meter. An unused register, such as a tariff that never counted, gets no row. */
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
      const lastReading = row.end ?? series.latest()[0];
      const hasNeverCounted = row.resets === 0 && lastReading?.value.digits === 0;
      // A meter's first register always has a row, so that a meter at zero is still on the bill.
      const isUnused = hasNeverCounted && index > 0;
      const wasInService = firstMs < toMs && lastMs > fromMs;
      if (wasInService && !isUnused) rows.push(row);
    }
    await yieldToEventLoop();
  }
  return rows;
}
