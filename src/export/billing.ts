import { formatDateTime, localFields } from "../core/calendar";
import type { Decimal } from "../core/decimal";
import { SLOT_MS } from "../history/recorder";
import type { BillingRow } from "../history/reports";
import { channelLabel } from "../model/channels";
import { exportUnit, inExportUnit } from "../model/units";
import { type Cell, type CsvFormat, csv } from "./csv";

export type Statement = ReturnType<typeof statement>;

/** One row of a bill in words and exact decimals, with what a reader must know before relying on it. */
export function statement({ meter, key, unit, start, end, value, resets }: BillingRow, fromMs: number, toMs: number) {
  const text = (number?: Decimal) => number && inExportUnit({ value: number, unit }).text;
  const time = (reading: typeof start) =>
    reading && formatDateTime(localFields(reading.slot * SLOT_MS + 1000 * (reading.lag ?? 0)));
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
    start_time: time(start),
    start: text(start?.value),
    end_time: time(end),
    end: text(end?.value),
    consumption: text(value),
    remark: remarks.filter(Boolean).join("; "),
  };
}

export function billingCsv(rows: readonly Statement[], dialect: CsvFormat): string {
  const head = [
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
  const number = (decimal?: string): Cell => (decimal === undefined ? undefined : { decimal });
  const time = (text?: string) => text?.replace("T", " ");
  const cells = rows.map((row) => [
    row.location,
    row.alias,
    row.serial,
    row.name,
    row.unit,
    time(row.start_time),
    number(row.start),
    time(row.end_time),
    number(row.end),
    number(row.consumption),
    row.remark,
  ]);
  return csv([head, ...cells], dialect);
}
