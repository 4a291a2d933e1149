import { add, type Decimal } from "../core/decimal";
import { yieldIfSliceIsOver } from "../core/long-jobs";
import { SLOT_SECONDS, type Span } from "../model/history";
import { isThermal } from "../model/media";
import { inJoules } from "../model/units";
import { type Circumstances, consumptionIn, type PeriodConsumption } from "./consumption";
import type { History } from "./history";
import type { Register } from "./register";
import { NOTHING_STORED, overlap, type ReportedMeter, serviceOf, timeInService } from "./reports";
import { figuresOf, keysOfSeries, mainRegisterOf, summedMedium } from "./totals";

/** What the meters of a sum counted in one period. */
export interface PeriodSum extends Omit<PeriodConsumption, "remarks"> {
  /** Each begins with its meter's serial. */
  remarks: Set<string>;
}

/** One register's consumption, summed over the meters of one medium. */
export interface Sum {
  key: string;
  /** Heat is in joules if any of its meters counts those. */
  unit: string;
  /** True if its meters count in both watt hours and joules. */
  hasMixedUnits: boolean;
  /** That of its meters, or their family if they differ. */
  medium: string;
  serials: Set<string>;
  /** The meters that lack something in a period which has ended. */
  incompleteSerials: Set<string>;
  periods: PeriodSum[];
}

export interface SumsRequest {
  meters: readonly ReportedMeter[];
  /** The starts of the periods, and the end of the last. */
  boundaries: readonly number[];
  /** The registers to sum. The default is all. */
  keys?: readonly string[];
}

const LACKS_MAIN_REGISTER = "it has no total of its own, and so is not in this sum";

function addOptional(left: Decimal | undefined, right: Decimal | undefined): Decimal | undefined {
  return left && right ? add(left, right) : (left ?? right);
}

class Summer {
  readonly sums = new Map<string, Sum>();
  private readonly periods: Span[];
  private readonly whole: Span;
  /** The meters with nothing stored whose medium calls for no particular register. */
  private readonly unread: { meter: ReportedMeter; service: Span }[] = [];

  constructor(
    private readonly request: SumsRequest,
    private readonly circumstances: Circumstances,
  ) {
    const { boundaries } = request;
    this.periods = boundaries.slice(1).map((to, index) => ({ from: boundaries[index] ?? to, to }));
    this.whole = { from: boundaries[0] ?? 0, to: boundaries.at(-1) ?? 0 };
  }

  addMeter(meter: ReportedMeter, registers: readonly Register[]): void {
    const service = timeInService(meter, registers);
    const figures = figuresOf(registers, this.request.boundaries[0] ?? 0);
    for (const { key, unit, registers: parts } of figures) {
      const sum = this.sumFor(meter, key, unit);
      if (!sum) continue;
      for (const register of parts) this.addRegister(sum, meter, register, serviceOf(register, registers, service));
    }
    const main = mainRegisterOf(meter.medium);
    if (!main && figures.length === 0) this.unread.push({ meter, service });
    // A meter that only feeds in has used nothing.
    const hasMain = figures.some(({ key }) => key === main?.key || key === "active_export");
    const sum = main && !hasMain ? this.sumFor(meter, main.key, main.unit, { isEmpty: true }) : undefined;
    if (sum) this.addNothing(sum, meter, service, figures.length > 0 ? LACKS_MAIN_REGISTER : NOTHING_STORED);
  }

  /** Call it after the last meter. One of which nothing is known is missing from every sum of its medium. */
  addUnread(): void {
    for (const { meter, service } of this.unread) {
      const alike = [...this.sums.values()].filter(({ medium }) => medium === meter.medium);
      const sums = alike.length > 0 ? alike : [this.sumFor(meter, "", "")];
      for (const sum of sums) if (sum) this.addNothing(sum, meter, service, NOTHING_STORED);
    }
  }

  /** Undefined for a register that was not asked for. */
  private sumFor({ medium }: ReportedMeter, storedKey: string, unit: string, { isEmpty } = { isEmpty: false }) {
    const key = keysOfSeries(storedKey, medium).find((each) => this.request.keys?.includes(each) ?? true);
    if (key === undefined) return undefined;
    const isHeat = isThermal(medium) && (unit === "Wh" || unit === "J");
    const name = [key, isHeat ? "heat" : unit, summedMedium(medium)].join();
    const sum = this.sums.getOrInsertComputed(name, () => this.emptySum(key, unit, medium));
    if (sum.medium !== medium) sum.medium = summedMedium(medium);
    if (sum.unit !== unit && !isEmpty) changeToJoules(sum);
    return sum;
  }

  private emptySum(key: string, unit: string, medium: string): Sum {
    const periods = this.periods.map(() => ({ isComplete: true, isWholeSoFar: true, remarks: new Set<string>() }));
    return { key, unit, hasMixedUnits: false, medium, serials: new Set(), incompleteSerials: new Set(), periods };
  }

  private addRegister(sum: Sum, meter: ReportedMeter, register: Register, service: Span): void {
    const inUnitOfSum = (value?: Decimal) => (value && register.unit !== sum.unit ? inJoules(value) : value);
    for (const placement of meter.placements) {
      const whole = overlap(placement, this.whole);
      if (!whole) continue;
      const circumstances = { ...this.circumstances, mounted: placement.mounted, factor: placement.factor };
      const consumption = consumptionIn(register, whole, circumstances);
      const [first, end] = this.periodsThere(sum, meter, overlap(placement, service));
      for (let index = first; index < end; index++) {
        const period = sum.periods[index] as PeriodSum;
        const own = consumption(overlap(this.periods[index] as Span, whole) as Span);
        period.value = addOptional(period.value, inUnitOfSum(own.value));
        period.inGap = addOptional(period.inGap, inUnitOfSum(own.inGap));
        for (const { text } of own.remarks) period.remarks.add(`${meter.serial}: ${text}`);
        period.isWholeSoFar &&= own.isWholeSoFar;
        if (!own.isComplete) this.markIncomplete(sum, index, meter);
      }
    }
  }

  private addNothing(sum: Sum, meter: ReportedMeter, service: Span, reason: string): void {
    for (const placement of meter.placements) {
      const [first, end] = this.periodsThere(sum, meter, overlap(placement, service));
      for (let index = first; index < end; index++) {
        const period = sum.periods[index] as PeriodSum;
        period.remarks.add(`${meter.serial}: ${reason}`);
        period.isWholeSoFar = false;
        this.markIncomplete(sum, index, meter);
      }
    }
  }

  private markIncomplete(sum: Sum, index: number, { serial }: ReportedMeter): void {
    (sum.periods[index] as PeriodSum).isComplete = false;
    const hasEnded = (this.periods[index] as Span).to + SLOT_SECONDS <= this.circumstances.now;
    if (hasEnded) sum.incompleteSerials.add(serial);
  }

  /**
   * The index of the first period in which a meter was there, and that after the last. Such a meter joins the sum. One
   * that was not yet there, was elsewhere or had been removed leaves no gap.
   */
  private periodsThere(sum: Sum, { serial }: ReportedMeter, presence: Span | undefined): [first: number, end: number] {
    if (!presence || !overlap(presence, this.whole)) return [0, 0];
    sum.serials.add(serial);
    const isThere = (period: Span) => overlap(period, presence) !== undefined;
    return [this.periods.findIndex(isThere), this.periods.findLastIndex(isThere) + 1];
  }
}

/** Watt hours are a whole number of joules, so this loses nothing. */
function changeToJoules(sum: Sum): void {
  sum.hasMixedUnits = true;
  if (sum.unit === "J") return;
  sum.unit = "J";
  for (const period of sum.periods) {
    period.value = period.value && inJoules(period.value);
    period.inGap = period.inGap && inJoules(period.inGap);
  }
}

/** Consumption summed over the meters, for each register and medium. */
export async function sumsOf(history: History, request: SumsRequest): Promise<Sum[]> {
  const summer = new Summer(request, history.circumstances());
  for (const meter of request.meters) {
    await history.review.withRegisters(meter.serial, (registers) => summer.addMeter(meter, registers));
    await yieldIfSliceIsOver();
  }
  summer.addUnread();
  const sums = [...summer.sums.values()];
  for (const period of sums.flatMap(({ periods }) => periods)) {
    if (period.value !== undefined) continue;
    period.isComplete = false;
    period.isWholeSoFar = false;
  }
  return sums;
}
