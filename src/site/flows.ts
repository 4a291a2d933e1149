// What has passed through a metering point, over all the meters that it has had.

import { add, approximate, type Decimal, divide, multiply, product, wholeNumber } from "../core/decimal";
import { yieldIfSliceIsOver } from "../core/long-jobs";
import { type Circumstances, consumptionIn } from "../history/consumption";
import type { History } from "../history/history";
import type { Placement } from "../history/places";
import type { Register } from "../history/register";
import { overlap, type ReportedMeter, serviceOf, timeInService } from "../history/reports";
import { type Figure, figuresOf } from "../history/totals";
import { HOUR_SECONDS, type Span } from "../model/history";
import { familyOf, type Medium, type MediumFamily } from "../model/media";
import type { MeteringPoint } from "../model/site";
import { metersByPoint } from "./placements";
import { isVirtual, type Points } from "./points";

const USED_KEYS: Record<MediumFamily, readonly string[]> = {
  electricity: ["active_import", "active_absolute"],
  heat: ["energy"],
  cooling: ["energy", "cooling_energy"],
  water: ["volume"],
  gas: ["volume"],
};
const OTHER_USED_KEYS = ["allocator_units", "energy", "volume", "mass"];
export const FED_IN_KEY = "active_export";

/** Of the keys that a meter has, the one that tells what was used. */
export function usedKey(keys: readonly string[], medium: Medium): string | undefined {
  const family = familyOf(medium);
  return (family ? USED_KEYS[family] : OTHER_USED_KEYS).find((key) => keys.includes(key));
}

/** Points count heat in watt hours, so that meters with different units add up. Joules are rounded to those. */
export function inPointUnit(value: Decimal, unit: string): Decimal {
  return unit === "J" ? divide(value, HOUR_SECONDS, 0) : value;
}

export const pointUnit = (unit: string) => (unit === "J" ? "Wh" : unit);

/** An amount in one span of time. With no value it is whole if there was no meter, and unknown if it is not whole. */
export interface Tally {
  value?: Decimal;
  isWhole: boolean;
}

export const NO_METER: Tally = { isWhole: true };
const UNKNOWN: Tally = { isWhole: false };

export function sumOfTallies(tallies: readonly Tally[]): Tally {
  let value: Decimal | undefined;
  let isWhole = true;
  for (const tally of tallies) {
    value = value && tally.value ? add(value, tally.value) : (value ?? tally.value);
    isWhole &&= tally.isWhole;
  }
  return { value, isWhole };
}

export function negated({ value, isWhole }: Tally): Tally {
  return { value: value && multiply(value, -1), isWhole };
}

/** A point's amounts in one span of time. What a generator has made is `fedIn`, whichever way its meter is wired. */
export interface Flow {
  used: Tally;
  fedIn: Tally;
}

export interface PointFlows {
  /** Undefined for a point that counts nothing, such as a sensor's. */
  unit?: string;
  /** One for each span that was asked for. */
  flows: Flow[];
}

export const netOf = ({ used, fedIn }: Flow) => sumOfTallies([used, negated(fedIn)]);

/** Works out the flows of points, for one request. */
export class FlowReader {
  readonly metersAt: ReadonlyMap<number | undefined, ReportedMeter[]>;
  private readonly circumstances: Circumstances;

  constructor(
    private readonly history: History,
    private readonly points: Points,
    private readonly meters: readonly ReportedMeter[],
    private readonly readsFeedIn = true,
  ) {
    this.metersAt = metersByPoint(meters);
    this.circumstances = history.circumstances();
  }

  /** A reader that leaves `fedIn` empty, and so has half as much to read. It is not for generators. */
  withoutFeedIn(): FlowReader {
    return new FlowReader(this.history, this.points, this.meters, false);
  }

  /** Only what lies within `allowed` counts. */
  async read(point: MeteringPoint, spans: readonly Span[], allowed: readonly Span[]): Promise<PointFlows> {
    const parts = isVirtual(point)
      ? await this.ofTerms(point, spans, allowed)
      : await this.ofMeters(point, spans, allowed);
    if (parts.length === 1) return parts[0] as PointFlows;
    const unit = parts.findLast((part) => part.unit !== undefined)?.unit;
    // A part in another unit cannot be added, and so is a gap.
    const fitting = (part: PointFlows, tally: Tally) => (tally.value && part.unit !== unit ? UNKNOWN : tally);
    const total = (index: number, way: keyof Flow) =>
      sumOfTallies(parts.map((part) => fitting(part, part.flows[index]?.[way] ?? NO_METER)));
    return { unit, flows: spans.map((_, index) => ({ used: total(index, "used"), fedIn: total(index, "fedIn") })) };
  }

  private async ofTerms({ formula }: MeteringPoint, spans: readonly Span[], allowed: readonly Span[]) {
    const parts: PointFlows[] = [];
    for (const { pointId, share } of formula) {
      const part = this.points.get(pointId);
      const { unit, flows } = await this.read(part, spans, allowed);
      const shareOf = ({ value, isWhole }: Tally): Tally => ({ value: value && product(value, share), isWhole });
      parts.push({
        unit,
        flows: flows.map((flow) => ({ used: shareOf(part.isGenerator ? flow.fedIn : flow.used), fedIn: NO_METER })),
      });
    }
    return parts;
  }

  private async ofMeters(point: MeteringPoint, spans: readonly Span[], allowed: readonly Span[]) {
    const parts: PointFlows[] = [];
    for (const meter of this.metersAt.get(point.id) ?? []) {
      const read = (registers: Register[]) => this.ofMeter(meter, registers, point.isGenerator, spans, allowed);
      parts.push(await this.history.review.withRegisters(meter.serial, read));
    }
    await yieldIfSliceIsOver();
    return parts;
  }

  private ofMeter(
    meter: ReportedMeter,
    registers: Register[],
    isGenerator: boolean,
    spans: readonly Span[],
    allowed: readonly Span[],
  ): PointFlows {
    const figures = figuresOf(registers, Math.min(...spans.map(({ from }) => from)));
    const key = usedKey(
      figures.map((figure) => figure.key),
      meter.medium,
    );
    const forward = figures.filter((figure) => figure.key === key);
    const backward = figures.filter((figure) => figure.key === FED_IN_KEY);
    const isTurned = isGenerator && makesOnImport(forward, backward);
    const service = timeInService(meter, registers);
    const present = meter.placements.flatMap((placement) =>
      allowed
        .map((span) => overlap(placement, span))
        .filter((span) => span !== undefined)
        .map((span) => ({ ...placement, ...span })),
    );
    const talliesOf = (chosen: readonly Figure[]) =>
      chosen
        .flatMap(({ registers: parts }) => parts)
        .flatMap((register) => {
          const own = serviceOf(register, registers, service);
          return present.map((placement) => this.tallies(register, spans, placement, own));
        });
    const usedParts = talliesOf(isTurned ? backward : forward);
    const fedInParts = this.readsFeedIn ? talliesOf(isTurned ? forward : backward) : [];
    const wasThere = (span: Span) => present.some((placement) => overlap(overlap(placement, span) ?? NEVER, service));
    const isUnread = forward.length === 0 && backward.length === 0;
    const flowIn = (span: Span, index: number): Flow => {
      if (isUnread) return { used: wasThere(span) ? UNKNOWN : NO_METER, fedIn: NO_METER };
      return { used: sumAt(usedParts, index), fedIn: sumAt(fedInParts, index) };
    };
    const unit = (forward.at(-1) ?? backward.at(-1))?.unit;
    return { unit: unit === undefined ? undefined : pointUnit(unit), flows: spans.map(flowIn) };
  }

  /** One register's amount in each span. As on a bill, what was used in a gap counts where the gap ends. */
  private tallies(register: Register, spans: readonly Span[], placement: Placement, service: Span): Tally[] {
    const { mounted, factor } = placement;
    const consumption = consumptionIn(register, hullOf(spans), { ...this.circumstances, mounted, factor });
    return spans.map((span) => {
      const part = overlap(placement, span);
      if (!part || !overlap(part, service) || part.from > this.circumstances.now) return NO_METER;
      const { value, inGap, isWholeSoFar } = consumption(part);
      const known = value && inGap ? add(value, inGap) : (value ?? inGap);
      const amount = known ?? (isWholeSoFar ? wholeNumber(0) : undefined);
      return { value: amount && inPointUnit(amount, register.unit), isWhole: isWholeSoFar };
    });
  }
}

/** From the earliest start of some spans to their latest end. */
function hullOf(spans: readonly Span[]): Span {
  return spans.reduce((hull, { from, to }) => ({ from: Math.min(hull.from, from), to: Math.max(hull.to, to) }));
}

/** The sum of the parts' amounts in one span. */
function sumAt(parts: readonly Tally[][], index: number): Tally {
  if (parts.length <= 1) return parts[0]?.[index] ?? NO_METER;
  return sumOfTallies(parts.map((tallies) => tallies[index] ?? NO_METER));
}

const NEVER: Span = { from: 0, to: 0 };

/** True for a generator's meter that is wired so that what is made counts as its import. */
function makesOnImport(forward: readonly Figure[], backward: readonly Figure[]): boolean {
  const totalOf = (figures: readonly Figure[]) =>
    figures
      .flatMap(({ registers }) => registers)
      .reduce((sum, register) => sum + approximate(register.goodUpTo()?.value ?? wholeNumber(0)), 0);
  return totalOf(forward) > totalOf(backward);
}
