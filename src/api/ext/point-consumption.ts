import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { G13Error, requireValid } from "../../core/errors";
import { oneOf } from "../../core/schema";
import { boundaries, PERIOD_NAMES } from "../../history/periods";
import { toSeconds } from "../../model/history";
import type { MeteringPoint } from "../../model/site";
import { exportUnit } from "../../model/units";
import { Balance, Tree } from "../../site/balance";
import { spanOf } from "../../site/days";
import type { Tally } from "../../site/flows";
import { Id, listOf, zonedTimestamp } from "../fields";
import { routeOptions } from "../route-options";
import { Day, daysIn, Figure, figureOf } from "./site-fields";

/** The most figures of one reply. Each costs about two look-ups in the history. */
const MAX_FIGURES = 50_000;
const Figures = Type.Array(Figure);

function periodsOf({ from, to, period }: { from: string; to: string; period?: (typeof PERIOD_NAMES)[number] }) {
  const days = daysIn({ from, to });
  if (!period) return [spanOf(days)];
  const times = boundaries(period, Date.parse(days.from), Date.parse(days.to)).map(toSeconds);
  return times.slice(1).map((end, index) => ({ from: times[index] as number, to: end }));
}

export const pointConsumptionRoutes = new Elysia({ tags: ["Metering points"] }).use(routeOptions).get(
  "/ext/points/consumption",
  async ({ gateway: { site, zone }, user, query }) => {
    const spans = periodsOf(query);
    const view = site.viewOf(user);
    const visible = view.points();
    const unknown = query.point?.find((id) => !visible.some((point) => point.id === id));
    if (unknown) throw new G13Error("not-found", `this user has no metering point ${unknown}`);
    const tree = new Tree(site.points, visible);
    const chosen = visible.filter(({ id }) => query.point?.includes(id) ?? true);
    const needed = new Set(chosen.flatMap((point) => [point, ...tree.children(point), ...tree.generatorsBelow(point)]));
    requireValid(
      needed.size * spans.length <= MAX_FIGURES,
      `that is more than ${MAX_FIGURES} figures; ask for fewer points or periods`,
    );
    const balance = await Balance.read(site.flowReader(), tree, [...needed], spans, (point) => view.spansAt(point));
    const listed = (point: MeteringPoint) => {
      const unit = balance.unitOf(point) ?? "";
      const figures = (tallyAt: (index: number) => Tally | undefined) => {
        const tallies = spans.map((_, index) => tallyAt(index));
        return tallies.every((tally) => tally !== undefined)
          ? tallies.map((tally) => figureOf(tally, unit))
          : undefined;
      };
      const fedIn = spans.some((_, index) => balance.flow(point, index).fedIn.value?.digits);
      return {
        id: point.id,
        unit: exportUnit(unit),
        metered: figures((index) => balance.flow(point, index).used) ?? [],
        used: figures((index) => balance.used(point, index)) ?? [],
        fed_in: fedIn ? figures((index) => balance.flow(point, index).fedIn) : undefined,
        unmetered: figures((index) => balance.rest(point, index)),
      };
    };
    return {
      starts: spans.map(({ from }) => zonedTimestamp(1000 * from)),
      zone: zone.name,
      points: chosen.map(listed),
    };
  },
  {
    access: "user",
    query: Type.Object({
      from: Day,
      to: Day,
      period: Type.Optional(oneOf(PERIOD_NAMES)),
      point: Type.Optional(listOf(Id, 1, 100, "ids of points")),
    }),
    response: Type.Object({
      starts: Type.Array(Type.String()),
      zone: Type.String(),
      points: Type.Array(
        Type.Object({
          id: Type.Integer(),
          unit: Type.String(),
          metered: Figures,
          /** With what the generators behind the point have added. */
          used: Figures,
          fed_in: Type.Optional(Figures),
          unmetered: Type.Optional(Figures),
        }),
      ),
    }),
    detail: {
      summary: "What each point has used and fed in, and what its sub-meters leave over: in all, or by period",
    },
  },
);
