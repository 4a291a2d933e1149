import type { QuantityId } from "../../model/catalogue/quantities";
import type { DemandRow, Span } from "../../model/meter-logs";
import { abbRequest } from "../../protocol/mbus/abb-commands";
import { demandLevelOf, END_OF_PERIOD } from "../../protocol/mbus/abb-qualifiers";
import type { DataRecord, RecordKind } from "../../protocol/mbus/record";
import type { MbusDevice } from "./device";
import { type PeriodLog, readPeriods, rowsWithin, type StoredPeriod, storedNumber } from "./periods";
import { abbQuantityOf } from "./record-index";
import { timeIn } from "./special-readout";

export const DEMAND_LOG: PeriodLog = {
  what: "demand",
  request: abbRequest.demand,
  isPeriodEnd: ({ kind }) => kind.qualifiers.includes(END_OF_PERIOD),
};

interface Peak {
  /** The same in every period for the peaks of one demand channel. */
  key: string;
  id: QuantityId;
  level: number;
  stored: DemandRow["peaks"][number];
}

/** What a peak is the rate of, by its unit. A power is that of the energy register with the same subunit. */
const COUNTER_BY_RATE_UNIT: Record<string, Pick<RecordKind, "quantity" | "unit">> = {
  W: { quantity: "energy", unit: "Wh" },
  var: { quantity: "energy", unit: "Wh" },
  VA: { quantity: "energy", unit: "Wh" },
  "1/h": { quantity: "cumulation counter", unit: "" },
};

/** The peak in a record, if it holds one. The record after it holds the peak's time. */
function peakIn(record: DataRecord, next: DataRecord | undefined): Peak | undefined {
  const { kind } = record;
  const demand = demandLevelOf(kind);
  if (!demand) return undefined;
  const qualifiers = kind.qualifiers.filter((qualifier) => qualifier !== demand.qualifier && qualifier !== "per h");
  const id = abbQuantityOf({ ...kind, ...COUNTER_BY_RATE_UNIT[kind.unit], qualifiers });
  if (!id) return undefined;
  const value = storedNumber(record);
  const stored = typeof value === "object" ? { value, time: timeIn(next) } : value;
  return { key: `${id} ${kind.function} ${demand.qualifier}`, id, level: demand.level, stored };
}

function peaksByKey({ records }: StoredPeriod): Map<string, Peak> {
  const peaks = records.map((record, index) => peakIn(record, records[index + 1])).filter((peak) => peak !== undefined);
  return new Map(peaks.map((peak) => [peak.key, peak]));
}

export async function readDemand(device: MbusDevice, span: Span) {
  const periods = await readPeriods(device, DEMAND_LOG, span);
  const peaksOfPeriods = periods.map(peaksByKey);
  // The newest period's channels come first, and then those that only older ones have.
  const merged = new Map(peaksOfPeriods.toReversed().flatMap((peaks) => [...peaks]));
  const columns = [...merged.values()];
  const rows = periods.map(({ time }, index): DemandRow => {
    return { time, peaks: columns.map(({ key }) => peaksOfPeriods[index]?.get(key)?.stored) };
  });
  return {
    quantities: columns.map(({ id }) => id),
    levels: columns.map(({ level }) => level),
    rows: rowsWithin(rows, span),
  };
}
