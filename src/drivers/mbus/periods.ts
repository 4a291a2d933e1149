// Previous values and demand. The meter sends them newest first, one storage number for each period.
import { DAY_MS, type LocalTime } from "../../core/calendar";
import type { QuantityId } from "../../model/catalogue/quantities";
import { PERIODS } from "../../model/catalogue/settings";
import type { DemandRow, PreviousValuesRow, Span } from "../../model/meter-logs";
import { abbRequest, FIRST_TIME, LAST_TIME } from "../../protocol/mbus/abb-commands";
import { type DataRecord, decimalIn, type RecordKind, valueOfKind } from "../../protocol/mbus/record";
import type { MbusDevice } from "./device";
import { abbQuantityOf } from "./record-index";
import { readSpecial, timeIn } from "./special-readout";

interface StoredPeriod {
  time: LocalTime;
  records: DataRecord[];
}

type IsEnd = (record: DataRecord) => boolean;

export const endsPreviousValues: IsEnd = ({ kind }) => kind.quantity === "date and time";
export const endsDemandPeriod: IsEnd = ({ kind }) => kind.qualifiers.includes("end of period");

/** Oldest first, with the period before the span if the meter has one. */
async function readPeriods(
  device: MbusDevice,
  what: string,
  request: typeof abbRequest.demand,
  isEnd: IsEnd,
  span: Span,
) {
  const records = await readSpecial(device, {
    what,
    // A day more, since the meter may go by the start or the end of the date.
    request: request(Math.max(FIRST_TIME, Math.min(span.to + DAY_MS, LAST_TIME))),
    hasEnough: (_, telegram) =>
      telegram.records.some((record) => isEnd(record) && (timeIn(record) ?? span.from) < span.from),
    signal: span.signal,
  });
  const byStorage = [...Map.groupBy(records, ({ kind }) => kind.storage)].sort(([left], [right]) => right - left);
  return byStorage.flatMap(([, own]): StoredPeriod | [] => {
    const time = timeIn(own.find(isEnd));
    return time === undefined ? [] : { time, records: own };
  });
}

function storedNumber(record: DataRecord | undefined) {
  const fault = valueOfKind(record?.value, "invalid");
  return fault && fault.reason !== "no data available" ? "error" : decimalIn(record);
}

/** The meter does not tell its period, but the distance between its two newest does. */
function periodOf(periods: readonly StoredPeriod[]): number | undefined {
  const [before, last] = periods.slice(-2);
  const days = before && last ? Math.round((last.time - before.time) / DAY_MS) : 0;
  const name = days === 1 ? "daily" : days === 7 ? "weekly" : days >= 28 && days <= 31 ? "monthly" : undefined;
  return name && PERIODS.indexOf(name);
}

export async function readPreviousValues(device: MbusDevice, span: Span) {
  const periods = await readPeriods(device, "previous values", abbRequest.previousValues, endsPreviousValues, span);
  const byQuantity = periods.map(
    ({ records }) => new Map(records.map((record) => [abbQuantityOf(record.kind), record])),
  );
  const quantities = [...new Set(byQuantity.toReversed().flatMap((own) => [...own.keys()]))].filter(
    (id) => id !== undefined,
  );
  const rows = periods.map(({ time }, index): PreviousValuesRow => {
    return { time, values: quantities.map((id) => storedNumber(byQuantity[index]?.get(id))) };
  });
  return {
    quantities,
    period: periodOf(periods),
    rows: rows.filter(({ time }) => time >= span.from && time <= span.to),
  };
}

interface Peak {
  channel: string;
  id: QuantityId;
  level: number;
  stored: DemandRow["peaks"][number];
}

const ENERGY_OF: Record<string, Pick<RecordKind, "quantity" | "unit">> = {
  W: { quantity: "energy", unit: "Wh" },
  var: { quantity: "energy", unit: "Wh" },
  VA: { quantity: "energy", unit: "Wh" },
  "1/h": { quantity: "cumulation counter", unit: "" },
};

/** Each value is followed by its time. A power is the rate of the energy register with the same subunit. */
function peaksOf({ records }: StoredPeriod): Peak[] {
  return records.flatMap((record, index) => {
    const level = record.kind.qualifiers.find((qualifier) => qualifier.includes("demand level"));
    const qualifiers = record.kind.qualifiers.filter((qualifier) => qualifier !== level && qualifier !== "per h");
    const id = level && abbQuantityOf({ ...record.kind, ...ENERGY_OF[record.kind.unit], qualifiers });
    if (!id) return [];
    const value = storedNumber(record);
    const stored = typeof value === "object" ? { value, time: timeIn(records[index + 1]) } : value;
    return { channel: `${id} ${record.kind.function} ${level}`, id, level: Number(level.at(-1)), stored };
  });
}

export async function readDemand(device: MbusDevice, span: Span) {
  const periods = await readPeriods(device, "demand", abbRequest.demand, endsDemandPeriod, span);
  const byChannel = periods.map((period) => new Map(peaksOf(period).map((peak) => [peak.channel, peak])));
  const channels = [...new Map(byChannel.toReversed().flatMap((own) => [...own])).values()];
  const rows = periods.map(({ time }, index): DemandRow => {
    return { time, peaks: channels.map(({ channel }) => byChannel[index]?.get(channel)?.stored) };
  });
  return {
    quantities: channels.map(({ id }) => id),
    levels: channels.map(({ level }) => level),
    rows: rows.filter(({ time }) => time >= span.from && time <= span.to),
  };
}
