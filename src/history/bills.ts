import { add, type Decimal, isEqual } from "../core/decimal";
import { yieldIfSliceIsOver } from "../core/long-jobs";
import { isBilledFrom, NO_BILLING_REGISTER } from "../model/billing-registers";
import type { Span, StoredReading } from "../model/history";
import type { KnownMeter } from "../store/history/meters";
import { type BilledConsumption, billed, type Circumstances } from "./consumption";
import type { History } from "./history";
import type { Register } from "./register";
import { NOTHING_STORED, overlap, type ReportedMeter, serviceOf, timeInService, wasInService } from "./reports";
import { type Figure, figuresOf, mainRegisterOf, partsOfTotal } from "./totals";

export interface BillingRow extends BilledConsumption {
  /** With the location that it had in the row's time. */
  meter: KnownMeter;
  /** Empty for a meter that has nothing stored, and no register that its medium would call for. */
  key: string;
  unit: string;
  /** The keys of the registers that this one is the sum of. */
  sumOf?: string[];
  factor?: Decimal;
}

function withoutReadings(reason: string): BilledConsumption {
  return { remarks: [reason], doubts: [reason] };
}

function sumOfReadings(readings: readonly (StoredReading | undefined)[]): StoredReading | undefined {
  const present = readings.filter((reading) => reading !== undefined);
  if (present.length < readings.length) return undefined;
  const [first] = present;
  return first && { ...first, value: present.map(({ value }) => value).reduce(add) };
}

function sumOfBills(bills: readonly BilledConsumption[]): BilledConsumption {
  const values = bills.map(({ value }) => value).filter((value): value is Decimal => value !== undefined);
  return {
    start: sumOfReadings(bills.map(({ start }) => start)),
    end: sumOfReadings(bills.map(({ end }) => end)),
    value: values.length > 0 ? values.reduce(add) : undefined,
    remarks: [...new Set(bills.flatMap(({ remarks }) => remarks))],
    doubts: [...new Set(bills.flatMap(({ doubts }) => doubts))],
  };
}

/** A driver may store the total of a meter that sends only its parts. Its readings are then exactly their sums. */
function haveSameEnds(total: BilledConsumption, parts: BilledConsumption): boolean {
  const areEqual = (left?: StoredReading, right?: StoredReading) => left && right && isEqual(left.value, right.value);
  return Boolean(areEqual(total.end, parts.end) && (areEqual(total.start, parts.start) ?? true));
}

/** True for a register such as a tariff that has never counted. */
function isUnused({ registers }: Figure, bill: BilledConsumption): boolean {
  const isZero = (register: Register) =>
    register.findings.length === 0 && (bill.end ?? register.goodUpTo())?.value.digits === 0;
  return !bill.value?.digits && registers.every(isZero);
}

function rowsOf(meter: ReportedMeter, registers: Register[], period: Span, ofClock: Circumstances): BillingRow[] {
  const service = timeInService(meter, registers);
  const figures = figuresOf(registers, period.from);
  const rows: BillingRow[] = [];
  for (const placement of meter.placements) {
    const span = overlap(period, placement);
    if (!span || !wasInService(service, span, registers)) continue;
    const { serial, alias, medium } = meter;
    const there = { serial, alias, location: placement.location, medium };
    const { mounted, factor } = placement;
    const billOf = (register: Register) => billed(register, span, { ...ofClock, mounted, factor });
    const main = mainRegisterOf(medium);
    if (figures.length === 0)
      rows.push({ meter: there, ...(main ?? { key: "", unit: "" }), ...withoutReadings(NOTHING_STORED) });
    else if (main && !figures.some(({ key }) => isBilledFrom(key, medium))) {
      rows.push({ meter: there, ...main, ...withoutReadings(NO_BILLING_REGISTER) });
    }
    const firstRow = rows.length;
    for (const figure of figures) {
      const parts = figure.registers.filter((register) =>
        wasInService(serviceOf(register, registers, service), span, registers),
      );
      if (parts.length === 0) continue;
      const bill = sumOfBills(parts.map(billOf));
      // A meter's first figure always has a row, so that a meter at zero is still on the bill.
      if (rows.length > firstRow && isUnused(figure, bill)) continue;
      const summed = figure.isDerived ? parts : partsOfTotal(figure, registers);
      const isSum = figure.isDerived || haveSameEnds(bill, sumOfBills(summed.map(billOf)));
      const sumOf = isSum ? summed.map(({ key }) => key) : undefined;
      rows.push({ meter: there, key: figure.key, unit: figure.unit, sumOf, factor, ...bill });
    }
  }
  return rows;
}

/** One row for each figure of each meter, and for each location that it had in the period. */
export async function billingRows(
  history: History,
  meters: readonly ReportedMeter[],
  period: Span,
): Promise<BillingRow[]> {
  const circumstances = history.circumstances();
  const rows: BillingRow[] = [];
  for (const meter of meters) {
    rows.push(
      ...(await history.review.withRegisters(meter.serial, (registers) =>
        rowsOf(meter, registers, period, circumstances),
      )),
    );
    await yieldIfSliceIsOver();
  }
  return rows;
}
