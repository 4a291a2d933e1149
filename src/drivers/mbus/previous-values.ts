import { DAY_MS } from "../../core/calendar";
import { PERIODS } from "../../model/catalogue/settings";
import type { PreviousValuesRow, Span } from "../../model/meter-logs";
import { abbRequest } from "../../protocol/mbus/abb-commands";
import type { MbusDevice } from "./device";
import { type PeriodLog, readPeriods, rowsWithin, type StoredPeriod, storedNumber } from "./periods";
import { abbQuantityOf } from "./record-index";

export const PREVIOUS_VALUES_LOG: PeriodLog = {
  what: "previous values",
  request: abbRequest.previousValues,
  isPeriodEnd: ({ kind }) => kind.quantity === "date and time",
};

/** The index into `PERIODS`, inferred from the distance between the two newest periods. The meter does not tell it. */
function periodOf(periods: readonly StoredPeriod[]): number | undefined {
  const [before, last] = periods.slice(-2);
  if (!before || !last) return undefined;
  const days = Math.round((last.time - before.time) / DAY_MS);
  if (days === 1) return PERIODS.indexOf("daily");
  if (days === 7) return PERIODS.indexOf("weekly");
  if (days >= 28 && days <= 31) return PERIODS.indexOf("monthly");
  return undefined;
}

function recordsByQuantity({ records }: StoredPeriod) {
  return new Map(records.map((record) => [abbQuantityOf(record.kind), record]));
}

export async function readPreviousValues(device: MbusDevice, span: Span) {
  const periods = await readPeriods(device, PREVIOUS_VALUES_LOG, span);
  const byQuantity = periods.map(recordsByQuantity);
  // The newest period's quantities come first, and then those that only older ones have.
  const ids = new Set(byQuantity.toReversed().flatMap((records) => [...records.keys()]));
  const quantities = [...ids].filter((id) => id !== undefined);
  const rows = periods.map(({ time }, index): PreviousValuesRow => {
    return { time, values: quantities.map((id) => storedNumber(byQuantity[index]?.get(id))) };
  });
  return { quantities, period: periodOf(periods), rows: rowsWithin(rows, span) };
}
