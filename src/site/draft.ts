import { add, formatDecimal, wholeNumber } from "../core/decimal";
import { capitalize } from "../model/capitalize";
import { PRICED_UNITS } from "../model/priced-media";
import type { MeteringPoint, Price, Tenancy } from "../model/site";
import type { StatementLine, StatementReading } from "../model/statement";
import { type BilledReading, billedReadings, type ReadingSources } from "./billed-readings";
import { addDays, commonDays, type Days, dayCount, daysOf, monthOf, spanOf } from "./days";
import { doubleBilling } from "./double-billing";
import type { FlowReader } from "./flows";
import { exceededFeeder, type MeterFaults } from "./meter-faults";
import { exact, type Money } from "./money";
import type { PricedDays, Prices } from "./prices";
import { withheld } from "./withheld-readings";

interface DraftSources extends ReadingSources {
  prices: Prices;
  money: Money;
  faults: MeterFaults;
  reader: FlowReader;
  /** Everybody's. */
  tenancies: readonly Tenancy[];
}

const inWords = ({ from, to }: Days) => `from ${from} to ${to}`;

/** Works out what one tenant owes for some days. */
export class Draft {
  readonly readings: StatementReading[] = [];
  readonly lines: StatementLine[] = [];
  /** What a person should look at before issuing it. */
  readonly doubts = new Set<string>();
  /** What makes issuing it impossible. */
  readonly obstacles = new Set<string>();

  private constructor(
    private readonly tenantId: number,
    private readonly sources: DraftSources,
  ) {}

  static async of(tenantId: number, days: Days, sources: DraftSources): Promise<Draft> {
    const { tenancies, points, prices } = sources;
    const draft = new Draft(tenantId, sources);
    for (const tenancy of tenancies.filter((each) => each.tenantId === tenantId)) {
      const own = commonDays(days, daysOf(tenancy));
      if (!own) continue;
      const point = points.get(tenancy.pointId);
      const twice = doubleBilling(point, own, points, tenancies);
      if (twice) draft.doubts.add(twice);
      const feeder = await exceededFeeder(point, spanOf(own), sources);
      if (feeder)
        draft.doubts.add(`${points.nameOf(point)} has counted more than ${points.nameOf(feeder)}, which feeds it`);
      for (const period of prices.periods(points.describe(point).medium, own)) await draft.addPeriod(point, period);
    }
    return draft;
  }

  private async addPeriod(point: MeteringPoint, period: PricedDays): Promise<void> {
    const { medium, price } = period;
    const name = this.sources.points.nameOf(point);
    const isByTariff = price?.tariffPrices.some((each) => each !== null) ?? false;
    const { readings: ofParts, gaps } = await billedReadings(point, spanOf(period), isByTariff, this.sources);
    const withFaults = ofParts.map((reading) => this.withFaults(reading, period));
    const readings = this.fitToShow(withFaults, period);
    this.readings.push(...readings.map(({ shown }) => shown));
    for (const doubt of readings.flatMap(({ doubts }) => doubts)) this.doubts.add(doubt);
    for (const gap of gaps) this.doubts.add(`${gap} had no meter ${inWords(period)}, so no use is billed for it`);
    if (!price) return void this.obstacles.add(`${medium} has no price ${inWords(period)}`);

    const known = readings.filter(({ quantity }) => quantity !== undefined);
    const foreign = known.find(({ shown }) => shown.unit !== PRICED_UNITS[medium]);
    if (foreign)
      return void this.obstacles.add(
        `${name} counts in ${foreign.shown.unit}, but the price of ${medium} is for ${PRICED_UNITS[medium]}`,
      );
    // One tariff's line of a virtual point may well be negative, where only some of its meters count tariffs.
    const sum = known.reduce((total, { quantity }) => (quantity ? add(total, quantity) : total), wholeNumber(0));
    if (sum.digits < 0) this.doubts.add(`${name} has used less than nothing ${inWords(period)}`);
    for (const [tariff, alike] of Map.groupBy(known, (reading) => reading.tariff))
      this.addUse(name, { ...period, price }, tariff, alike);
    this.addStandingCharges(name, { ...period, price });
  }

  private withFaults(reading: BilledReading, days: Days): BilledReading {
    const { point, serial } = reading.shown;
    const faults = this.sources.faults.of(serial, spanOf(days)).map((fault) => `${point}, meter ${serial}: ${fault}`);
    return { ...reading, doubts: [...reading.doubts, ...faults] };
  }

  /** A part of a virtual point may be let to somebody else on some of these days. */
  private fitToShow(readings: readonly BilledReading[], days: Days): BilledReading[] {
    const isOthers = (reading: BilledReading) =>
      this.sources.tenancies.some(
        (each) => each.pointId === reading.pointId && each.tenantId !== this.tenantId && commonDays(daysOf(each), days),
      );
    return [...readings.filter((reading) => !isOthers(reading)), ...withheld(readings.filter(isOthers))];
  }

  private addUse(
    point: string,
    { medium, from, to, price }: Required<PricedDays>,
    tariff: number | undefined,
    readings: readonly BilledReading[],
  ): void {
    const quantity = readings
      .map((reading) => reading.quantity)
      .filter((each) => each !== undefined)
      .reduce(add);
    const unitPrice = (tariff === undefined ? undefined : price.tariffPrices[tariff - 1]) ?? price.unitPrice;
    const unit = PRICED_UNITS[medium] ?? "";
    this.lines.push({
      point,
      item: capitalize(medium) + (tariff === undefined ? "" : `, tariff ${tariff}`),
      from,
      to,
      quantity: formatDecimal(quantity),
      unit,
      per: unit === "units" ? "unit" : unit,
      price: unitPrice,
      amount: this.sources.money.cost(quantity, unitPrice),
      vat_percent: price.vatPercent,
    });
  }

  /** Whole months in a row make one line. A part of a month is charged by its days. */
  private addStandingCharges(point: string, { medium, price, ...days }: Days & { medium: string; price: Price }): void {
    const { money } = this.sources;
    const charge = price.standingCharge;
    if (exact(charge).digits === 0) return;
    const common = { point, item: `Standing charge for ${medium}`, price: charge, vat_percent: price.vatPercent };
    for (let from = days.from; from <= days.to; ) {
      const month = monthOf(from);
      let months = 0;
      while (from === month.from && monthOf(from, months).to <= days.to) months++;
      const { to } = months > 0 ? monthOf(from, months - 1) : (commonDays(month, days) as Days);
      const count = months || dayCount({ from, to });
      const unit = `${months > 0 ? "month" : "day"}${count === 1 ? "" : "s"}`;
      const per = months > 0 ? "month" : `${dayCount(month)} days`;
      const amount = money.partOfMonth(charge, count, months > 0 ? 1 : dayCount(month));
      this.lines.push({ ...common, from, to, quantity: String(count), unit, per, amount });
      from = addDays(to, 1);
    }
  }
}
