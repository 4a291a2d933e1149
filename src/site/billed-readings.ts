// Which of a point's readings a statement is made from, and what is doubtful about them.
import { add, approximate, type Decimal, formatDecimal, product, shift, withoutTrailingZeros } from "../core/decimal";
import { type BillingRow, billingRows } from "../history/bills";
import type { History } from "../history/history";
import { formatTime } from "../history/remarks";
import { registerName } from "../history/report-units";
import type { ReportedMeter } from "../history/reports";
import { tariffOf } from "../model/channels";
import type { Span, StoredReading } from "../model/history";
import type { MeteringPoint } from "../model/site";
import type { StatementReading } from "../model/statement";
import { displayUnit, exponentOfUnit, exportUnit, storedInDisplayUnit } from "../model/units";
import { FED_IN_KEY, inPointUnit, pointUnit, usedKey } from "./flows";
import { isOne, isVirtual, type Points } from "./points";

/** A tariff register is read in the same telegram as its total, and each may be cut by one step at each end. */
const TARIFF_SLACK_STEPS = 2;

/** One row of a statement's readings, with its quantity as a number. */
export interface BilledReading {
  /** The point that was read, which for a virtual point is one of its parts. Absent for a sum of several. */
  pointId?: number;
  shown: StatementReading;
  /** In kWh, m³ or units. */
  quantity?: Decimal;
  /** Absent for a total. */
  tariff?: number;
  doubts: string[];
}

/** True if a meter's tariffs hold all that its total has counted. */
function addUp(tariffs: readonly BillingRow[], total: BillingRow): boolean {
  const values = tariffs.map(({ value }) => value).filter((value) => value !== undefined);
  if (!total.value || values.length < tariffs.length) return false;
  const step = 10 ** Math.max(...[total.end, ...tariffs.map(({ end }) => end)].map((end) => end?.value.exponent ?? 0));
  const slack = TARIFF_SLACK_STEPS * (tariffs.length + 1) * step * (total.factor ? approximate(total.factor) : 1);
  return Math.abs(approximate(values.reduce(add)) - approximate(total.value)) <= slack;
}

/** The register that tells what was used. One that has a value in the span goes first. */
function usedKeyIn(rows: readonly BillingRow[]): string | undefined {
  const among = (some: readonly BillingRow[]) =>
    usedKey(
      some.map(({ key }) => key),
      rows[0]?.meter.medium ?? "",
    );
  return among(rows.filter(({ value }) => value)) ?? among(rows);
}

/** A generator's meter may be wired either way round. Its larger register is what it has made. */
function generatorKeys(rows: readonly BillingRow[]): { made?: string; used?: string } {
  const forward = usedKeyIn(rows);
  const size = (wanted?: string) =>
    Math.max(0, ...rows.filter(({ key }) => key === wanted).map(({ end }) => (end ? approximate(end.value) : 0)));
  return size(forward) > size(FED_IN_KEY) ? { made: forward, used: FED_IN_KEY } : { made: FED_IN_KEY, used: forward };
}

/** Of one meter's rows, those to bill: the totals of `key`, or if the price has tariffs, the tariffs that make them up. */
function rowsToBill(rows: readonly BillingRow[], key: string | undefined, isByTariff: boolean): BillingRow[] {
  const [first] = rows;
  const totals = rows.filter((row) => row.key === key);
  if (totals.length === 0) {
    const reason = rows.some((row) => row.key === FED_IN_KEY)
      ? "it counts only what is fed in, which is not billed"
      : "it gives no register to bill from";
    return first ? [{ meter: first.meter, key: "", unit: "", remarks: [reason], doubts: [reason] }] : [];
  }
  if (!isByTariff) return totals;
  return totals.flatMap((total) => {
    const tariffs = rows.filter(
      (row) =>
        tariffOf(row.key)?.total === total.key &&
        row.unit === total.unit &&
        row.meter.location === total.meter.location,
    );
    if (tariffs.length === 0)
      return { ...total, remarks: [...total.remarks, "it counts no tariffs, so the general price holds"] };
    if (addUp(tariffs, total)) return tariffs;
    const reason = "its tariffs do not add up to its total, so the total is billed at the general price";
    return { ...total, remarks: [...total.remarks, reason], doubts: [...total.doubts, reason] };
  });
}

function billedReading(row: BillingRow, point: string, share: Decimal | undefined): BilledReading {
  const { meter, key, unit, start, end, value, factor, remarks, doubts } = row;
  const baseUnit = pointUnit(unit);
  const inBaseUnit = value && inPointUnit(value, unit);
  const whole = inBaseUnit && shift(inBaseUnit, 0 - (exponentOfUnit(exportUnit(baseUnit), baseUnit) ?? 0));
  const quantity = whole && (share ? withoutTrailingZeros(product(whole, share), 0 - whole.exponent) : whole);
  const textOf = (reading?: StoredReading) => reading && storedInDisplayUnit({ value: reading.value, unit }).text;
  const unitName = (name: string) => (key.startsWith("allocator_units") ? "units" : name);
  const shown = {
    point,
    serial: meter.serial,
    register: registerName(key),
    start_time: start && formatTime(start.time),
    start: textOf(start),
    end_time: end && formatTime(end.time),
    end: textOf(end),
    reading_unit: unitName(displayUnit(unit)),
    factor: factor && formatDecimal(factor),
    share: share && formatDecimal(share),
    quantity: quantity && formatDecimal(quantity),
    unit: unitName(exportUnit(baseUnit)),
    remarks,
  };
  return {
    shown,
    quantity,
    tariff: tariffOf(key)?.number,
    doubts: doubts.map((doubt) => `${point}, meter ${meter.serial}: ${doubt}`),
  };
}

/** A formula has only what passes its parts' meters, which is less than what is used behind one with a generator. */
function generatorRemarks({ formula }: MeteringPoint, part: MeteringPoint, points: Points): string[] {
  return points
    .below(part)
    .filter(({ id, isGenerator }) => isGenerator && formula.every(({ pointId }) => pointId !== id))
    .map((generator) => `it does not count what ${points.nameOf(generator)} has supplied behind it`);
}

export interface ReadingSources {
  history: History;
  points: Points;
  metersAt: ReadonlyMap<number | undefined, ReportedMeter[]>;
}

/** The readings of a point's meters in a span, or for a virtual point those of its parts. `gaps` are parts with none. */
export async function billedReadings(point: MeteringPoint, span: Span, isByTariff: boolean, sources: ReadingSources) {
  const { history, points, metersAt } = sources;
  const parts = isVirtual(point) ? point.formula : [{ pointId: point.id, share: undefined }];
  const readings: BilledReading[] = [];
  const gaps: string[] = [];
  for (const { pointId, share } of parts) {
    const part = points.get(pointId);
    const name = points.nameOf(part);
    // As in reports, a generator in a formula stands for what it has made.
    const keyIn = (own: readonly BillingRow[]) =>
      part.isGenerator ? generatorKeys(own)[isVirtual(point) ? "made" : "used"] : usedKeyIn(own);
    const rows = await billingRows(history, metersAt.get(pointId) ?? [], span);
    const chosen = [...Map.groupBy(rows, ({ meter }) => meter.serial).values()].flatMap((own) =>
      rowsToBill(own, keyIn(own), isByTariff),
    );
    const remarks = isVirtual(point) ? generatorRemarks(point, part, points) : [];
    const inOrder = chosen
      .map((row) => ({ ...row, remarks: [...row.remarks, ...remarks] }))
      .sort((left, right) => (left.start?.time ?? 0) - (right.start?.time ?? 0));
    readings.push(
      ...inOrder.map((row) => ({ ...billedReading(row, name, isOne(share) ? undefined : share), pointId })),
    );
    if (chosen.length === 0) gaps.push(name);
  }
  return { readings, gaps };
}
