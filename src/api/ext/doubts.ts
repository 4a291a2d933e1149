import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { utcText } from "../../core/calendar";
import { requireValid } from "../../core/errors";
import { yieldIfSliceIsOver } from "../../core/long-jobs";
import { integerRange, oneOf } from "../../core/schema";
import type { JudgedReading, Register } from "../../history/register";
import { describeFinding, isDecided } from "../../history/remarks";
import type { ReportedMeter } from "../../history/reports";
import { CHANGE_KINDS, DAY_SECONDS, type Finding, isLeftOut, LEFT_OUT_KINDS } from "../../model/history";
import { Text } from "../fields";
import { routeOptions } from "../route-options";
import { Moment, momentOf, ReadingTuple, readingTuple } from "./history-fields";
import { DESCRIBED_REGISTER, describedRegister, REGISTER_KEYS, requireSeries } from "./named-register";
import { MeterChoice, namedMeters } from "./report-selection";

const PAGE = 50;
/** The most readings that are given on either side of a span, and within it. */
const MAX_BESIDE = 48;
const MAX_WITHIN = 400;

interface Doubt {
  meter: ReportedMeter;
  seriesId: number;
  finding: Finding;
}

function listed({ meter, finding }: Doubt, register: Register) {
  const at = (time: number | undefined) => {
    const reading = time === undefined ? undefined : register.between(time, time).at(-1);
    return reading && readingTuple(reading, register.unit);
  };
  return {
    ...describedRegister(meter, register),
    kind: finding.kind,
    reason: describeFinding(finding, register.unit),
    open: !isDecided(finding),
    settled: Boolean(finding.isSettled),
    left_out: isLeftOut(finding),
    first: utcText(finding.first),
    last: utcText(finding.last),
    count: finding.count,
    before: at(finding.before),
    reading: at(finding.first),
    after: at(finding.after ?? register.goodFrom(finding.last + 1)?.time),
  };
}

/** Evenly spaced readings, with the first and the last. */
function thinned(readings: readonly JudgedReading[]): JudgedReading[] {
  const every = Math.ceil(readings.length / MAX_WITHIN);
  return readings.filter((_, index) => index % every === 0 || index === readings.length - 1);
}

/** The readings of a span and those around it. Beside a gap they reach at least to the next good one. */
function readingsAround(register: Register, first: number, last: number): JudgedReading[] {
  const from = (register.goodUpTo(first - 1)?.time ?? first) - DAY_SECONDS;
  const to = (register.goodFrom(last + 1)?.time ?? last) + DAY_SECONDS;
  const before = register.between(from, first - 1).slice(-MAX_BESIDE);
  const after = register.between(last + 1, to).slice(0, MAX_BESIDE);
  return [...before, ...thinned(register.between(first, last)), ...after];
}

export const doubtRoutes = new Elysia({ tags: ["Reports"] })
  .use(routeOptions)
  .get(
    "/ext/history/doubts",
    async ({ call, gateway: { history, recorder }, query }) => {
      const all: Doubt[] = [];
      const meters = namedMeters(call, query.meter);
      const withFindings = recorder.store.serialsWithFindings();
      for (const meter of meters.filter(({ serial }) => withFindings.has(serial))) {
        await history.review.withRegisters(meter.serial, (registers) => {
          for (const { series, findings } of registers) {
            for (const finding of findings) all.push({ meter, seriesId: series.id, finding });
          }
        });
        await yieldIfSliceIsOver();
      }
      const open = all.filter(({ finding }) => !isDecided(finding));
      const chosen = (query.open ? open : all).sort((left, right) => right.finding.first - left.finding.first);
      const { skip = 0 } = query;
      const doubts = [];
      for (const doubt of chosen.slice(skip, skip + PAGE)) {
        const series = recorder.store.seriesWithId(doubt.seriesId);
        if (series) doubts.push(listed(doubt, history.review.register(series)));
      }
      return { doubts, open: open.length, total: all.length, has_more: chosen.length > skip + PAGE };
    },
    {
      access: "user",
      query: Type.Object({
        meter: MeterChoice,
        open: Type.Optional(Type.Boolean()),
        skip: Type.Optional(integerRange(0, Number.MAX_SAFE_INTEGER)),
      }),
      response: Type.Object({
        doubts: Type.Array(
          Type.Object({
            ...DESCRIBED_REGISTER,
            kind: oneOf([...LEFT_OUT_KINDS, ...CHANGE_KINDS]),
            reason: Text,
            open: Type.Boolean(),
            settled: Type.Boolean(),
            left_out: Type.Boolean(),
            first: Text,
            last: Text,
            count: Type.Integer(),
            before: Type.Optional(ReadingTuple),
            reading: Type.Optional(ReadingTuple),
            after: Type.Optional(ReadingTuple),
          }),
        ),
        open: Type.Integer(),
        total: Type.Integer(),
        has_more: Type.Boolean(),
      }),
      detail: {
        summary: `Doubtful readings with the reason, the newest ${PAGE} first. open=true gives those that need a person`,
      },
    },
  )
  .get(
    "/ext/history/around",
    ({ call, gateway, query }) => {
      const first = momentOf(query.first, "first");
      const last = query.last === undefined ? first : momentOf(query.last, "last");
      requireValid(first <= last, "last is before first");
      const { meter, series } = requireSeries(call, query);
      const register = gateway.history.review.register(series);
      const readings = readingsAround(register, first, last).map((reading) => readingTuple(reading, register.unit));
      return { ...describedRegister(meter, register), readings };
    },
    {
      access: "user",
      query: Type.Object({ ...REGISTER_KEYS, first: Moment, last: Type.Optional(Moment) }),
      response: Type.Object({ ...DESCRIBED_REGISTER, readings: Type.Array(ReadingTuple) }),
      detail: {
        summary: `A register's readings around a span, for a chart: up to ${MAX_WITHIN} in it and ${MAX_BESIDE} on each side`,
      },
    },
  );
