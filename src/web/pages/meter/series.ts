// A meter's three data logs, brought to one shape for the chart, the table and the CSV file.
import { formatDecimal, parseDecimal, subtract } from "../../../core/decimal";
import { LoadStatus } from "../../../model/catalogue/settings";
import { exportUnit } from "../../../model/units";
import type { Reply } from "../../api";
import { textInExportUnit } from "../../numbers";
import { DEMAND_TYPES, quantityName } from "../../words";

export interface Column {
  name: string;
  unit: string;
  /** Exact decimals, one for each time. Undefined where the meter has no valid value. */
  values: (string | undefined)[];
  /** Words that go with each value, under their own heading. */
  notes?: { name: string; texts: string[] };
  /** For each value, whether it covers only a part of its period. */
  isPartial?: boolean[];
  /** Values to compare with, one for each time. */
  earlier?: { name: string; values: (string | undefined)[] };
  /** The name of the column whose increases this one holds. */
  increaseOf?: string;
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
  const scaledValues = values.map((value) => value && textInExportUnit(value, unit).text);
  return { name, unit: exportUnit(unit), values: scaledValues, chart };
}

/** Each reading's increase over the one before. It is undefined if either is missing, or the register went back. */
export function increases(readings: Column["values"]): Column["values"] {
  const numbers = readings.map((reading) => parseDecimal(reading ?? ""));
  return numbers.map((reading, index) => {
    const earlier = numbers[index - 1];
    const increase = reading && earlier && subtract(reading, earlier);
    return increase && increase.digits >= 0 ? formatDecimal(increase) : undefined;
  });
}

/** The column of a quantity. For a register that only counts up, a column of its increases comes first. */
function withIncrease(id: string, unit: string, values: Column["values"]): Column[] {
  const readings = column(quantityName(id), unit, values, "line");
  const countsUp = /import|export|absolute|cumulation|^rstreg|^nrg_energy/.test(id) && !id.endsWith("_interval");
  if (!countsUp) return [readings];
  const increase: Column = {
    name: `${readings.name}, increase`,
    increaseOf: readings.name,
    unit: readings.unit,
    values: increases(readings.values),
    chart: "bars",
  };
  return [increase, readings];
}

function cellsOf({ items }: Snapshots, index: number): string[][] {
  return items.map((item) => (Array.isArray(item[index]) ? item[index] : []));
}

function timesOf({ items }: Snapshots): string[] {
  return items.map((item) => item.find((cell) => "time" in cell)?.time ?? "");
}

/** The value in a cell of a snapshot, if the cell's status says that it is valid. */
function validValue([status, value]: string[]): string | undefined {
  return status === "1" && value ? value : undefined;
}

function statusWords(status: number): string {
  const flagged = STATUS_WORDS.filter(([bit]) => status & bit);
  return flagged.map(([, words]) => words).join(", ");
}

export function loadSeries({
  mapping: [id = "", unit = ""],
  items,
}: Reply<"GET /meters/:serial/loadprofiles/:channel/:fromdate/:until">): Series {
  const values = items.map(([status, , value]) =>
    value === null || status & LoadStatus.bad ? undefined : String(value),
  );
  const texts = items.map(([status]) => statusWords(status));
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

/** The demand log as a series. `codes` are the demand codes of its channels, if the meter's bus can read them. */
export function demandSeries(reply: Snapshots, codes: readonly number[] = []): Series {
  const columns = reply.mapping.map(([id, unit], index) => {
    const cells = cellsOf(reply, index);
    const kind =
      DEMAND_TYPES.find(([code]) => code === codes[index])?.[1].toLowerCase() ?? `level ${cells[0]?.[3] ?? 1}`;
    const name = `${index + 1}: ${quantityName(id).replace("energy", "demand")}, ${kind}`;
    const notes = { name: "Reached at", texts: cells.map(([, , time = ""]) => time.replace("T", " ")) };
    return { ...column(name, unit, cells.map(validValue), "bars"), notes };
  });
  return { times: timesOf(reply), columns };
}
