import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { isEqual } from "../../core/decimal";
import { oneOf } from "../../core/schema";
import type { JudgedReading, Register } from "../../history/register";
import { SLOT_SECONDS, type Span } from "../../model/history";
import { exportUnit } from "../../model/units";
import { Text } from "../fields";
import { routeOptions } from "../route-options";
import { ReadingTuple, readingTuple } from "./history-fields";
import { FewMeters, KnownMeter, knownMeter, selectFew, visibleMeters } from "./report-selection";

/** A register's readings in a period, with the one at its end. Of a run of equal values, only its ends are given. */
function readingsIn(register: Register, period: Span, wantsAll: boolean): JudgedReading[] {
  const to = period.to + SLOT_SECONDS - 1;
  const readings = register.between(period.from, to);
  if (wantsAll) return readings;
  const around: (JudgedReading | undefined)[] = [
    register.goodUpTo(period.from - 1),
    ...readings,
    register.goodFrom(to + 1),
  ];
  const isLike = (reading: JudgedReading, other: JudgedReading | undefined) =>
    other !== undefined && other.leftOut === reading.leftOut && isEqual(other.value, reading.value);
  const isInRun = (reading: JudgedReading, index: number) =>
    isLike(reading, around[index]) && isLike(reading, around[index + 2]);
  return readings.filter(
    (reading, index) => reading.source !== "polled" || reading.leftOut || !isInRun(reading, index),
  );
}

export const historyRoutes = new Elysia({ tags: ["Reports"] })
  .use(routeOptions)
  .get(
    "/ext/history",
    ({ call, gateway: { history, recorder } }) => {
      const visible = visibleMeters(call);
      const { store } = recorder;
      const withSeries = store.serialsWithSeries();
      const meters = visible.filter(({ serial }) => withSeries.has(serial)).map(knownMeter);
      const { notice } = history.retention;
      const pruning = notice && { in_days: notice.inDays, limit: notice.limit };
      return { meters, days: store.days.all().length, bytes: store.usedBytes(), pruning };
    },
    {
      access: "user",
      response: Type.Object({
        meters: Type.Array(KnownMeter),
        days: Type.Integer(),
        bytes: Type.Integer(),
        pruning: Type.Optional(Type.Object({ in_days: Type.Integer(), limit: oneOf(["days", "budget"]) })),
      }),
      detail: {
        summary: "The user's meters that have history, removed ones too, how much is stored, and when pruning begins",
      },
    },
  )
  .get(
    "/ext/history/readings",
    async ({ call, gateway, query }) => {
      const { meters, period } = selectFew(call, query);
      const registers = [];
      for (const { serial } of meters) {
        const listed = (register: Register) => ({
          serial,
          register: register.key,
          unit: exportUnit(register.unit),
          readings: readingsIn(register, period, query.all ?? false).map((each) => readingTuple(each, register.unit)),
        });
        registers.push(...(await gateway.history.review.withRegisters(serial, (all) => all.map(listed))));
      }
      return { registers };
    },
    {
      access: "user",
      query: Type.Object({ ...FewMeters.properties, all: Type.Optional(Type.Boolean()) }),
      response: Type.Object({
        registers: Type.Array(
          Type.Object({ serial: Text, register: Text, unit: Text, readings: Type.Array(ReadingTuple) }),
        ),
      }),
      detail: {
        summary:
          "The chosen meters' quarter-hour readings, with UTC times. Of equal values the first and the last, unless all=true",
      },
    },
  );
