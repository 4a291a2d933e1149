import { formatDateTime, localFields } from "../core/calendar";
import type { Decimal } from "../core/decimal";
import { SLOT_MS } from "../history/recorder";
import type { BillingRow } from "../history/reports";
import { channelLabel } from "../model/channels";
import { exportUnit, inExportUnit } from "../model/units";
import { type Cell, type CsvFormat, csv } from "./csv";

export type Statement = ReturnType<typeof statement>;

/** When a reading was taken, in the gateway's time zone. */
function formatReadingTime(reading: BillingRow["start"]): string | undefined {
  if (!reading) return undefined;
  const epochMs = reading.slot * SLOT_MS + 1000 * (reading.lag ?? 0);
  return formatDateTime(localFields(epochMs));
}

/** One row of a bill in words and exact decimals, with what a reader must know before relying on it. */
export function statement({ meter, key, unit, start, end, value, resets }: BillingRow, fromMs: number, toMs: number) {
  const formatValue = (amount?: Decimal) => amount && inExportUnit({ value: amount, unit }).text;
  const remarks = [
    !start && "fewer than two readings in the period",
    start && start.slot * SLOT_MS !== fromMs && "no reading at the start of the period",
    end && end.slot * SLOT_MS !== toMs && "no reading at the end of the period",
    resets > 0 && "the register was reset; what was used between the readings around that is not counted",
  ];
  return {
    ...meter,
    register: key,
    name: channelLabel(key),
    unit: exportUnit(unit),
    start_time: formatReadingTime(start),
    start: formatValue(start?.value),
    end_time: formatReadingTime(end),
    end: formatValue(end?.value),
    consumption: formatValue(value),
    remark: remarks.filter(Boolean).join("; "),
  };
}

export function billingCsv(rows: readonly Statement[], format: CsvFormat): string {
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
  ]);
  return csv([headings, ...cells], format);
}
