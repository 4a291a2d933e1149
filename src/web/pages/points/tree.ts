import { sortOf } from "../../../model/media";
import type { Reply } from "../../api";
import { compareText } from "../../meter-order";

export type Point = Reply<"GET /ext/points">["points"][number];

export function byName(points: readonly Point[]): Point[] {
  return points.toSorted((left, right) => compareText(left.name, right.name));
}

/** A point's name in a drop-down list. */
export function pointLabel({ name, location, meter, virtual }: Point): string {
  const place = location && location !== name ? `, ${location}` : "";
  return `${name}${place}${meter || virtual ? "" : " (no meter now)"}`;
}

export interface TreeRow {
  point: Point;
  depth: number;
  /** True for the row after a point's sub-meters, which stands for what they leave over. */
  isRest: boolean;
}

/** The points by medium, each followed by those that it feeds. */
export function treeRows(points: readonly Point[]): TreeRow[] {
  const children = Map.groupBy(byName(points), ({ fed_by }) => fed_by);
  const rowsFrom = (point: Point, depth: number): TreeRow[] => {
    const below = children.get(point.id)?.flatMap((child) => rowsFrom(child, depth + 1)) ?? [];
    return [
      { point, depth, isRest: false },
      ...below,
      ...(below.length > 0 ? [{ point, depth: depth + 1, isRest: true }] : []),
    ];
  };
  const roots = children
    .get(undefined)
    ?.sort(
      (left, right) =>
        compareText(sortOf(left.medium), sortOf(right.medium)) || Number(left.virtual) - Number(right.virtual),
    );
  return roots?.flatMap((root) => rowsFrom(root, 0)) ?? [];
}
