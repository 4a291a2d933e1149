import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { utcText } from "../../core/calendar";
import { formatDecimal } from "../../core/decimal";
import { label } from "../../core/schema";
import type { Gateway } from "../../gateway";
import type { MeteringPoint } from "../../model/site";
import type { PointChanges } from "../../site/points";
import { isVirtual } from "../../site/points";
import type { View } from "../../site/view";
import { Added, decimalOf, exactInput, Id, IdInPath, Location, listOf, nonEmpty, OptionalText, Text } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { Factor, factorOf } from "./site-fields";

const MAX_TERMS = 100;

const Formula = listOf(
  Type.Object({ point: Id, share: exactInput(4, "1, -1 or 0.25") }),
  1,
  MAX_TERMS,
  "points with shares",
);
const VirtualPoint = Type.Object({
  name: { ...label(51), minLength: 1 },
  location: Type.Optional(Location),
  formula: Formula,
});
const Changes = Type.Partial(
  Type.Object({
    ...VirtualPoint.properties,
    fed_by: Type.Union([Id, Type.Null()], { expected: "a point's id, or null for none" }),
    generator: Type.Boolean(),
    factor: Factor,
  }),
);

const ListedPoint = Type.Object({
  id: Type.Integer(),
  name: Text,
  location: Text,
  medium: Text,
  /** The registered meter that is there now. */
  meter: OptionalText,
  fed_by: Type.Optional(Type.Integer()),
  generator: Type.Boolean(),
  meters: Type.Array(Type.Object({ serial: Text, from: OptionalText, to: OptionalText, factor: OptionalText })),
  virtual: Type.Boolean(),
  formula: Type.Array(Type.Object({ point: Type.Integer(), share: Text })),
});

function listed(
  { site: { points, succession } }: Gateway,
  view: View,
  point: MeteringPoint,
): Static<typeof ListedPoint> {
  const isSeen = (other: MeteringPoint) => view.spansAt(other).length > 0;
  const timeText = (time?: number) => (time === undefined ? undefined : utcText(time));
  const mountings = point.mountings.filter(({ since, until }) => view.mayHaveSeen(point, since, until));
  const meter = succession.meterAt(point)?.serial;
  return {
    id: point.id,
    ...points.describe(point),
    meter: mountings.at(-1)?.serial === meter ? meter : undefined,
    fed_by: points.above(point).find(isSeen)?.id,
    generator: point.isGenerator,
    meters: mountings.map(({ serial, since, until, factor }) => ({
      serial,
      from: timeText(since),
      to: timeText(until),
      factor: factor && formatDecimal(factor),
    })),
    virtual: isVirtual(point),
    formula: point.formula
      .filter(({ pointId }) => isSeen(points.get(pointId)))
      .map(({ pointId, share }) => ({ point: pointId, share: formatDecimal(share) })),
  };
}

function termsOf(formula: Static<typeof Formula>) {
  return formula.map(({ point, share }, index) => ({
    pointId: point,
    share: decimalOf(share, `formula[${index}].share`),
  }));
}

function changesIn({ name, location, formula, fed_by, generator, factor }: Static<typeof Changes>): PointChanges {
  return {
    name,
    location,
    formula: formula && termsOf(formula),
    fedBy: fed_by,
    isGenerator: generator,
    factor: factor === undefined ? undefined : factorOf(factor),
  };
}

export const pointRoutes = new Elysia({ tags: ["Metering points"] })
  .use(routeOptions)
  .get(
    "/ext/points",
    ({ gateway, user }) => {
      const view = gateway.site.viewOf(user);
      return { points: view.points().map((point) => listed(gateway, view, point)) };
    },
    {
      access: "user",
      response: Type.Object({ points: Type.Array(ListedPoint) }),
      detail: { summary: "The user's metering points, each with what feeds it and its meters, or its formula" },
    },
  )
  .put(
    "/ext/points",
    ({ gateway, body }) => ({
      ...SUCCESS,
      id: gateway.site.points.addVirtual({ ...body, formula: termsOf(body.formula) }).id,
    }),
    {
      access: "admin",
      body: VirtualPoint,
      response: Added,
      detail: { summary: "Add a virtual point: the sum of other points, each times its share" },
    },
  )
  .post(
    "/ext/points/:id",
    ({ gateway, params, body }) => {
      nonEmpty(body, "fed_by, factor or another setting");
      gateway.site.points.change(params.id, changesIn(body));
      return SUCCESS;
    },
    {
      access: "admin",
      params: IdInPath,
      body: Changes,
      response: Success,
      detail: { summary: "Change what feeds a point, whether it generates, its meter's factor, or its formula" },
    },
  )
  .delete(
    "/ext/points/:id",
    ({ gateway, params }) => {
      gateway.site.points.remove(params.id);
      return SUCCESS;
    },
    { access: "admin", params: IdInPath, response: Success, detail: { summary: "Remove a virtual point" } },
  );
