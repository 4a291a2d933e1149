import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { replyFromMeter } from "../meter-calls";
import { routeOptions } from "../route-options";

const DataRecord = Type.Object({
  function: Type.String(),
  storage: Type.Integer(),
  tariff: Type.Integer(),
  subunit: Type.Integer(),
  quantity: Type.String(),
  value: Type.Union([Type.String(), Type.Null()]),
  unit: Type.String(),
  direction: Type.Optional(Type.String()),
  phase: Type.Optional(Type.String()),
  qualifiers: Type.Optional(Type.Array(Type.String())),
  invalid: Type.Optional(Type.String()),
  summerTime: Type.Optional(Type.Boolean()),
  raw: Type.String(),
});

export const recordRoutes = new Elysia({ tags: ["Present values"] })
  .use(routeOptions)
  .get(
    "/ext/meters/:serial/records",
    ({ call }) =>
      replyFromMeter(
        call,
        "M-Bus records",
        ["records"],
        ({ records, problem }) => records && { ...records, incomplete: problem?.message },
      ),
    {
      access: "meter-view",
      response: Type.Object({
        records: Type.Array(DataRecord),
        unread: Type.Array(Type.String()),
        incomplete: Type.Optional(Type.String()),
      }),
      detail: { summary: "All records of an M-Bus readout: the way to read water, gas and heat" },
    },
  );
