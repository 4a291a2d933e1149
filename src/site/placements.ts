// The meters as reports see them: each with its times at a location and a metering point.
import type { History } from "../history/history";
import type { Placement } from "../history/places";
import { overlap, type ReportedMeter, slotEnd, timeInService } from "../history/reports";
import type { Registry } from "../meters/registry";
import { ALL_TIME, type Span, slotStart } from "../model/history";
import type { Mounting } from "../model/site";
import type { Points } from "./points";

function atPoint(placement: Placement, mounting: Mounting & { pointId: number }): Placement | undefined {
  const { pointId, since = ALL_TIME.from, until = ALL_TIME.to, factor } = mounting;
  const span = overlap(placement, { from: slotStart(since), to: slotEnd(until) });
  return span && { ...placement, ...span, pointId, mounted: { from: since, to: until }, factor };
}

/** Every meter that has been registered. */
export function reportedMeters({ places, recorder }: History, registry: Registry, points: Points): ReportedMeter[] {
  const mountings = points.all().flatMap(({ id, mountings }) => mountings.map((each) => ({ ...each, pointId: id })));
  const bySerial = Map.groupBy(mountings, ({ serial }) => serial);
  const meters = places.meters();
  const stays = recorder.store.meters.allStays();
  return meters.map((meter) => {
    const own = bySerial.get(meter.serial);
    const placements = places
      .placements(meter, stays.get(meter.serial))
      .flatMap((placement) => own?.map((mounting) => atPoint(placement, mounting)) ?? placement)
      .filter((placement) => placement !== undefined);
    return { ...meter, isRegistered: registry.find(meter.serial) !== undefined, placements };
  });
}

/** Each meter with only those parts of its placements that `spansOf` gives. A meter with none is left out. */
export function narrowed<Meter extends ReportedMeter>(
  meters: readonly Meter[],
  spansOf: (placement: Placement, meter: Meter) => readonly Span[],
): Meter[] {
  const partsOf = (placement: Placement, meter: Meter) =>
    spansOf(placement, meter)
      .map((span) => overlap(placement, span))
      .filter((span) => span !== undefined)
      .map((span) => ({ ...placement, ...span }));
  return meters
    .map((meter) => ({ ...meter, placements: meter.placements.flatMap((placement) => partsOf(placement, meter)) }))
    .filter(({ placements }) => placements.length > 0);
}

/** The meters of each point, each with only its time there. */
export function metersByPoint(meters: readonly ReportedMeter[]): Map<number | undefined, ReportedMeter[]> {
  const parts = meters.flatMap((meter) =>
    [...Map.groupBy(meter.placements, ({ pointId }) => pointId).values()].map((placements) => ({
      ...meter,
      placements,
    })),
  );
  return Map.groupBy(parts, ({ placements }) => placements[0]?.pointId);
}

/** What is left of all time without `spans`. */
function outside(spans: readonly Span[]): Span[] {
  const gaps: Span[] = [];
  let from = ALL_TIME.from;
  for (const span of spans.toSorted((left, right) => left.from - right.from)) {
    gaps.push({ from, to: span.from });
    from = Math.max(from, span.to);
  }
  return [...gaps, { from, to: ALL_TIME.to }].filter((gap) => gap.from < gap.to);
}

/** The times for which a point's meters speak. A pause between two of them is the point's own gap, and counts too. */
async function timesCovered(history: History, meters: readonly ReportedMeter[]): Promise<Span[]> {
  const services: Span[] = [];
  for (const meter of meters)
    services.push(await history.review.withRegisters(meter.serial, (registers) => timeInService(meter, registers)));
  const whole = { from: Math.min(...services.map(({ from }) => from)), to: Math.max(...services.map(({ to }) => to)) };
  const placed = meters.flatMap(({ placements }) => placements);
  return placed.map((placement) => overlap(placement, whole)).filter((span) => span !== undefined);
}

/**
 * The meters to add up so that each unit counts once: a sub-meter is left out for as long as a meter that feeds it is
 * among them. `contained` are those that this leaves out for some of `period`.
 */
export async function countedOnce(history: History, points: Points, meters: readonly ReportedMeter[], period: Span) {
  const covered = new Map<number, Span[]>();
  for (const [pointId, there] of metersByPoint(meters)) {
    if (pointId !== undefined && points.children(points.get(pointId)).length > 0)
      covered.set(pointId, await timesCovered(history, there));
  }
  const coveredAbove = ({ pointId }: Placement) =>
    pointId === undefined ? [] : points.above(points.get(pointId)).flatMap(({ id }) => covered.get(id) ?? []);
  const isContained = (placement: Placement) => {
    const reported = overlap(placement, period);
    return reported !== undefined && coveredAbove(placement).some((span) => overlap(span, reported));
  };
  return {
    counted: narrowed(meters, (placement) => outside(coveredAbove(placement))),
    contained: meters.filter(({ placements }) => placements.some(isContained)),
  };
}

/** The order of the meters in a report. */
export function byLocationAndAlias(left: ReportedMeter, right: ReportedMeter): number {
  return left.location.localeCompare(right.location) || left.alias.localeCompare(right.alias);
}
