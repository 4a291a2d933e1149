// The three kinds of history, brought to one shape for the chart, the table and the CSV file.
import { formatDecimal, parseDecimal, subtract } from "../../../core/decimal";
import { LoadStatus } from "../../../model/catalogue/settings";
import type { Reply } from "../../api";
import { scaled, usualUnit } from "../../numbers";
import { DEMAND_TYPES, quantityName, shownTime } from "../../words";

export interface Column {
  name: string;
  unit: string;
  /** Exact. Undefined where the meter has no valid value. */
  values: (string | undefined)[];
  /** Words that go with each value, under their own heading. */
  notes?: { name: string; texts: string[] };
  isPartial?: boolean[];
  chart: "bars" | "line";
}

export interface Series {
  times: string[];
  /** The heading of the times, where they are not the meter's. */
  timeName?: string;
  columns: Column[];
}

type Snapshots = Reply<
  "GET /meters/:serial/previousvalues/:fromdate/:until" | "GET /meters/:serial/demand/:fromdate/:until"
>;

const STATUS_WORDS = [
  [LoadStatus.restart, "restart"],
  [LoadStatus.long, "long interval"],
  [LoadStatus.short, "short interval"],
  [LoadStatus.clockChanged, "clock changed"],
  [LoadStatus.bad, "bad value"],
] as const;

function column(name: string, unit: string, values: Column["values"], chart: Column["chart"]): Column {
  return { name, unit: usualUnit(unit), values: values.map((value) => value && scaled(value, unit)[0]), chart };
}

/** Where a reading is missing, or the register has gone back, there is no figure. */
export function increases(readings: Column["values"]): Column["values"] {
  const numbers = readings.map((reading) => parseDecimal(reading ?? ""));
  return numbers.map((reading, index) => {
    const earlier = numbers[index - 1];
    const increase = reading && earlier && subtract(reading, earlier);
    return increase && increase.digits >= 0 ? formatDecimal(increase) : undefined;
  });
}

/** A register that only counts up also gets its increase since the entry before. */
function withIncrease(id: string, unit: string, values: Column["values"]): Column[] {
  const own = column(quantityName(id), unit, values, "line");
  const countsUp = /import|export|cumulation|^rstreg|^nrg_energy/.test(id);
  return countsUp
    ? [{ ...own, name: `${own.name}, increase`, values: increases(own.values), chart: "bars" }, own]
    : [own];
}

function cellsOf({ items }: Snapshots, index: number): string[][] {
  return items.map((item) => (Array.isArray(item[index]) ? item[index] : []));
}

function timesOf({ items }: Snapshots): string[] {
  return items.map((item) => item.flatMap((cell) => ("time" in cell ? cell.time : [])).join());
}

const validValue = ([status, value]: string[]) => (status === "1" && value) || undefined;

export function loadSeries({
  mapping: [id = "", unit = ""],
  items,
}: Reply<"GET /meters/:serial/loadprofiles/:channel/:fromdate/:until">): Series {
  const values = items.map(([status, , value]) =>
    value === null || status & LoadStatus.bad ? undefined : String(value),
  );
  const texts = items.map(([status]) => STATUS_WORDS.flatMap(([bit, words]) => (status & bit ? words : [])).join(", "));
  const columns = withIncrease(id, unit, values);
  const last = columns.at(-1);
  if (last && texts.some(Boolean)) last.notes = { name: "Remark", texts };
  return { times: items.map(([, time]) => time), columns };
}

export function previousSeries(reply: Snapshots): Series {
  const columns = reply.mapping.flatMap(([id, unit], index) =>
    withIncrease(id, unit, cellsOf(reply, index).map(validValue)),
  );
  return { times: timesOf(reply), columns };
}

/** `codes` are the channels' demand codes, where the bus can tell them. */
export function demandSeries(reply: Snapshots, codes: readonly number[] = []): Series {
  const columns = reply.mapping.map(([id, unit], index) => {
    const cells = cellsOf(reply, index);
    const kind =
      DEMAND_TYPES.find(([code]) => code === codes[index])?.[1].toLowerCase() ?? `level ${cells[0]?.[3] ?? 1}`;
    const name = `${index + 1}: ${quantityName(id).replace("energy", "demand")}, ${kind}`;
    const notes = { name: "Reached at", texts: cells.map(([, , time = ""]) => shownTime(time)) };
    return { ...column(name, unit, cells.map(validValue), "bars"), notes };
  });
  return { times: timesOf(reply), columns };
}
