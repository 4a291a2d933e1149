import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { formatDecimal } from "../../core/decimal";
import { exportUnit } from "../../model/units";
import { sumOfTallies, type Tally } from "../../site/flows";
import type { MediumOverview } from "../../site/overview";
import type { Points } from "../../site/points";
import { Text, zonedTimestamp } from "../fields";
import { routeOptions } from "../route-options";
import { Figure, figureOf } from "./site-fields";

/** The largest users that are named. The others are added up. */
const MAX_NAMED = 7;
const Figures = Type.Array(Figure);

const Medium = Type.Object({
  medium: Text,
  unit: Text,
  /** How many points are added up. */
  roots: Type.Integer(),
  now: Type.Optional(Type.Object({ value: Text, unit: Text })),
  last_hour: Figure,
  today: Figure,
  this_month: Figure,
  last_month: Figure,
  this_month_so_far: Figure,
  last_month_so_far: Figure,
  hours: Figures,
  hours_yesterday: Figures,
  made: Type.Optional(Type.Object({ now: Type.Optional(Text), today: Figure, this_month: Figure, hours: Figures })),
  users: Type.Array(Type.Object({ point: Type.Integer(), name: Text, ...Figure.properties })),
  other_users: Type.Optional(Type.Object({ count: Type.Integer(), ...Figure.properties })),
  unmetered: Type.Optional(Figure),
});

function written(overview: MediumOverview, points: Points): Static<typeof Medium> {
  const { unit, rate, made, hours, users, unmetered } = overview;
  const figure = (tally: Tally) => figureOf(tally, unit);
  const named = users.length > MAX_NAMED + 1 ? users.slice(0, MAX_NAMED) : users;
  const others = users.slice(named.length).map(({ used }) => used);
  return {
    medium: overview.sort,
    unit: exportUnit(unit),
    roots: overview.roots.length,
    now: rate && { value: formatDecimal(rate.value), unit: rate.unit },
    last_hour: figure(overview.lastHour),
    today: figure(overview.today),
    this_month: figure(overview.thisMonth),
    last_month: figure(overview.lastMonth),
    this_month_so_far: figure(overview.thisMonthSoFar),
    last_month_so_far: figure(overview.lastMonthSoFar),
    hours: hours.used.map(figure),
    hours_yesterday: hours.yesterday.map(figure),
    made: made && {
      now: made.rate && formatDecimal(made.rate),
      today: figure(made.today),
      this_month: figure(made.thisMonth),
      hours: hours.made?.map(figure) ?? [],
    },
    users: named.map(({ point, used }) => ({ point: point.id, name: points.nameOf(point), ...figure(used) })),
    other_users: others.length > 0 ? { count: others.length, ...figure(sumOfTallies(others)) } : undefined,
    unmetered: unmetered && figure(unmetered),
  };
}

export const overviewRoutes = new Elysia({ tags: ["Metering points"] }).use(routeOptions).get(
  "/ext/overview",
  async ({ gateway: { site, clock }, user }) => {
    const { hourStarts, media } = await site.overview(site.viewOf(user));
    return {
      time: zonedTimestamp(clock.now()),
      hour_starts: hourStarts.map((start) => zonedTimestamp(1000 * start)),
      media: media.map((each) => written(each, site.points)),
    };
  },
  {
    access: "user",
    response: Type.Object({ time: Text, hour_starts: Type.Array(Text), media: Type.Array(Medium) }),
    detail: {
      summary: "For each medium of the user's points: now, today by the hour, this month and last, and where it goes",
    },
  },
);
