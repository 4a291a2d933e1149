// Finds units that several tenancies would each pay for.
import { approximate } from "../core/decimal";
import type { MeteringPoint, Tenancy } from "../model/site";
import { addDays, commonDays, type Days, daysOf } from "./days";
import { isVirtual, type Points } from "./points";

/** Shares are added as floats here, so a whole may come out a little above 1. */
export const WHOLE = 1.000001;

function partsOf(point: MeteringPoint): { pointId: number; share: number }[] {
  if (!isVirtual(point)) return [{ pointId: point.id, share: 1 }];
  return point.formula.map(({ pointId, share }) => ({ pointId, share: approximate(share) }));
}

/** Says what a point that is let for some days has in common with others that are let then. */
export function doubleBilling(
  point: MeteringPoint,
  days: Days,
  points: Points,
  tenancies: readonly Tenancy[],
): string | undefined {
  const lettings = tenancies.flatMap((tenancy) => {
    const shared = commonDays(daysOf(tenancy), days);
    return shared ? partsOf(points.get(tenancy.pointId)).map((part) => ({ ...part, ...shared })) : [];
  });
  const isOverLet = (chosen: readonly MeteringPoint[]) => {
    const own = lettings.filter(({ pointId }) => chosen.some(({ id }) => id === pointId));
    const shareOn = (day: string) =>
      own.filter(({ from, to }) => from <= day && day <= to).reduce((sum, { share }) => sum + share, 0);
    return own.some(({ from, to }) => shareOn(from) > WHOLE || shareOn(addDays(to, 1)) > WHOLE);
  };
  for (const { pointId } of partsOf(point).filter(({ share }) => share > 0)) {
    const part = points.get(pointId);
    const name = points.nameOf(part);
    if (isOverLet([part])) return `more than the whole of ${name} is let, so some of its units are billed twice`;
    // What a sub-meter counts has passed every meter above it too.
    const twice = points.below(part).find((each) => !each.isGenerator && isOverLet([each, ...points.above(each)]));
    if (twice)
      return `${name} includes ${points.nameOf(twice)}, which is billed by itself too; a virtual point can take it out`;
  }
  return undefined;
}
