import { formatDateTime, localFields } from "../core/calendar";
import { formatDecimal } from "../core/decimal";
import type { BillingRow } from "../history/bills";
import { registerName, reportUnit } from "../history/report-units";
import type { StoredReading } from "../model/history";
import type { HeatUnit } from "../model/units";
import { type Cell, type CsvFormat, csv } from "./csv";

export type WrittenRow = ReturnType<typeof writtenRow>;

/** When a reading was taken, in the gateway's time zone. */
function formatReadingTime(reading: StoredReading | undefined): string | undefined {
  return reading && formatDateTime(localFields(1000 * reading.time));
}

/** One row of a bill in words and exact decimals, with what a reader must know before relying on it. */
export function writtenRow(row: BillingRow, heatUnit?: HeatUnit) {
  const { meter, key, unit, start, end, value, remarks, doubts, sumOf, factor } = row;
  const shown = reportUnit(unit, meter.medium, heatUnit);
  return {
    ...meter,
    register: key,
    name: registerName(key),
    unit: shown.unit,
    start_time: formatReadingTime(start),
    start: shown.text(start?.value),
    end_time: formatReadingTime(end),
    end: shown.text(end?.value),
    consumption: shown.text(value),
    remark: remarks.join("; "),
    doubtful: doubts.length > 0,
    factor: factor && formatDecimal(factor),
    sum_of: sumOf,
  };
}

/** With `zone`, a last column names it. */
export function billingCsv(rows: readonly WrittenRow[], format: CsvFormat, zone?: string): string {
  const headings = [
    "Location",
    "Meter",
    "Serial",
    "Register",
    "Unit",
    "Start time",
    "Start reading",
    "End time",
    "End reading",
    "Consumption",
    "Remark",
    ...(zone ? ["Time zone"] : []),
  ];
  const numberCell = (decimal?: string): Cell => (decimal === undefined ? undefined : { decimal });
  const timeCell = (text?: string) => text?.replace("T", " ");
  const cells = rows.map((row) => [
    row.location,
    row.alias,
    row.serial,
    row.name,
    row.unit,
    timeCell(row.start_time),
    numberCell(row.start),
    timeCell(row.end_time),
    numberCell(row.end),
    numberCell(row.consumption),
    row.remark,
    ...(zone ? [zone] : []),
  ]);
  return csv([headings, ...cells], format);
}
