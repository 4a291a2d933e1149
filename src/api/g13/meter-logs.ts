import { type TSchema, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { formatLocalTime } from "../../core/calendar";
import { formatDecimal } from "../../core/decimal";
import { G13Error, hasCode } from "../../core/errors";
import { integerRange, validate } from "../../core/schema";
import { demandUnit, type QuantityId, quantity } from "../../model/catalogue/quantities";
import { EVENT_LOGS, type EventLogName, LIMITS, PERIODS } from "../../model/catalogue/settings";
import type { EventLogEntry, Series, Stored } from "../../model/meter-logs";
import { ExactNumber, exactNumber, Text } from "../fields";
import { jsonStream } from "../json-stream";
import { meterOf } from "../meter-calls";
import type { RouteContext } from "../route-options";
import { routeOptions } from "../route-options";
import { endTime, logRequest } from "./log-request";

const MAX_EVENTS = 100;
const Category = { error: 2, warning: 4, information: 8 };
const Mapping = Type.Tuple([Text, Text]);
const snapshots = <Cell extends TSchema>(cell: Cell) =>
  Type.Array(Type.Array(Type.Union([cell, Type.Object({ time: Text })])));
const Events = Type.Optional(
  Type.Array(
    Type.Object({
      datetime: Text,
      duration: Type.Optional(Type.Integer()),
      category: Type.Integer(),
      logid: Type.Integer(),
      other_maker: Type.Optional(
        Type.Boolean({ description: "The logid is another maker's, with none of ABB's meanings" }),
      ),
    }),
  ),
);

/** "active_import_total", as in the manual. */
function mapping(id: QuantityId, unit = quantity(id).unit): [string, string] {
  return [id.replace(/^(\w+ACTIVE|ACTIVE|APPARENT)_ENERGY/, "$1").toLowerCase(), unit];
}

function mappings({ quantities, others = [] }: Omit<Series<unknown>, "rows">): [string, string][] {
  return [...quantities.map((id) => mapping(id)), ...others.map(({ name, unit }): [string, string] => [name, unit])];
}

/** Bit 0: there is a value. Bit 1: it is wrong. */
function statusOf(stored: Stored<unknown>): string {
  return stored === "error" ? "2" : stored === undefined ? "0" : "1";
}

async function* shaped<Row>(rows: AsyncIterable<Row>, count: number, shape: (row: Row) => unknown) {
  let sent = 0;
  for await (const row of rows) {
    yield shape(row);
    sent++;
    if (sent >= count) return;
  }
}

function categoryOf(logId: number): number {
  if (logId < 1000) return Category.error;
  return logId < 2000 ? Category.warning : Category.information;
}

function shownEvent({ time, id, seconds, isOtherMakers }: EventLogEntry) {
  return {
    datetime: formatLocalTime(time),
    duration: seconds,
    category: isOtherMakers ? Category.information : categoryOf(id),
    logid: id,
    other_maker: isOtherMakers,
  };
}

async function readLogs({ call }: RouteContext) {
  const until = endTime(call.params.datetime ?? "", "datetime");
  const count = validate(integerRange(1, MAX_EVENTS), call.params.count ?? MAX_EVENTS, "count");
  const logs: Partial<Record<EventLogName, ReturnType<typeof shownEvent>[]>> = {};
  let lack: unknown;
  for (const name of EVENT_LOGS) {
    try {
      logs[name] = (
        await meterOf(call).useLogs((meterLogs) => meterLogs.eventLog(name, until, count, call.request.signal))
      ).map(shownEvent);
    } catch (error) {
      if (!hasCode(error, "unsupported")) throw error;
      lack ??= error;
    }
  }
  if (Object.keys(logs).length === 0) throw lack;
  return logs;
}

const READ_LOGS = {
  access: "meter-view",
  response: Type.Object({ system: Events, quality: Events, event: Events }),
  detail: { summary: "The meter's three logs, newest first from the given time back" },
} as const;

async function readPreviousValues({ call }: RouteContext) {
  const { span, count } = logRequest(call, 0, 100);
  const { period = -1, rows, ...columns } = await meterOf(call).series((logs) => logs.previousValues(span));
  const items = shaped(rows, count, ({ time, values }) => [
    ...values.map((value) => [statusOf(value), typeof value === "object" ? formatDecimal(value) : ""]),
    { time: formatLocalTime(time) },
  ]);
  return jsonStream(call, { mapping: mappings(columns), interval: PERIODS[period] }, items);
}

const READ_PREVIOUS_VALUES = {
  access: "meter-view",
  meterFailureStatus: 502,
  response: Type.Object({
    mapping: Type.Array(Mapping),
    interval: Type.Optional(Text),
    items: snapshots(Type.Tuple([Text, Text])),
  }),
  detail: { summary: "Register values at the end of each day, week or month. `until` is a count or a time" },
} as const;

async function readLoadProfile({ call }: RouteContext) {
  const isFurther = Number(call.params.channel) > LIMITS.loadChannels;
  const channelCount = isFurther ? await meterOf(call).loadChannelCount() : LIMITS.loadChannels;
  const { channel = 1, span, count } = logRequest(call, channelCount, LIMITS.loadEntries);
  const { rows, ...columns } = await meterOf(call).series((logs) => logs.loadProfile(channel, span));
  const items = shaped(rows, count, ({ status, time, value }) => [
    status,
    formatLocalTime(time),
    value ? exactNumber(value) : null,
  ]);
  return jsonStream(call, { mapping: mappings(columns).flat() }, items);
}

const READ_LOAD_PROFILE = {
  access: "meter-view",
  meterFailureStatus: 502,
  response: Type.Object({
    mapping: Type.Array(Text),
    items: Type.Array(Type.Tuple([Type.Integer(), Text, Type.Union([ExactNumber, Type.Null()])])),
  }),
  detail: { summary: "One channel's load profile; channel 1 if the path names none. `until` is a count or a time" },
} as const;

async function readDemand({ call }: RouteContext) {
  const { channel, span, count } = logRequest(call, LIMITS.logChannels, 500);
  const { quantities, levels, rows } = await meterOf(call).series((logs) => logs.demand(span));
  if (channel && channel > quantities.length)
    throw new G13Error("not-found", `the meter has no demand channel ${channel}`);
  const chosen = <Item>(all: readonly Item[]) => (channel ? all.slice(channel - 1, channel) : all);
  const items = shaped(rows, count, ({ time, peaks }) => {
    const cells = peaks.map((peak, index) => {
      const found = typeof peak === "object" ? peak : undefined;
      const at = found?.time === undefined ? "" : formatLocalTime(found.time);
      return [statusOf(peak), found ? formatDecimal(found.value) : "", at, String(levels[index])];
    });
    return [...chosen(cells), { time: formatLocalTime(time) }];
  });
  return jsonStream(call, { mapping: chosen(quantities).map((id) => mapping(id, demandUnit(quantity(id)))) }, items);
}

const READ_DEMAND = {
  access: "meter-view",
  meterFailureStatus: 502,
  response: Type.Object({ mapping: Type.Array(Mapping), items: snapshots(Type.Tuple([Text, Text, Text, Text])) }),
  detail: { summary: "The peaks of each period; of all channels if the path names none. `until` is a count or a time" },
} as const;

export const meterLogRoutes = new Elysia({ tags: ["History"] })
  .use(routeOptions)
  .get("/meters/:serial/events/:datetime/:count", readLogs, READ_LOGS)
  .get("/meters/:serial/events/:datetime", readLogs, READ_LOGS)
  .get("/meters/:serial/previousvalues/:fromdate/:until", readPreviousValues, READ_PREVIOUS_VALUES)
  .get("/meters/:serial/previousvalues/:fromdate", readPreviousValues, READ_PREVIOUS_VALUES)
  .get("/meters/:serial/previousvalues", readPreviousValues, READ_PREVIOUS_VALUES)
  .get("/meters/:serial/loadprofiles/:channel/:fromdate/:until", readLoadProfile, READ_LOAD_PROFILE)
  .get("/meters/:serial/loadprofiles/:channel/:fromdate", readLoadProfile, READ_LOAD_PROFILE)
  .get("/meters/:serial/loadprofiles/:channel", readLoadProfile, READ_LOAD_PROFILE)
  .get("/meters/:serial/loadprofiles", readLoadProfile, READ_LOAD_PROFILE)
  .get("/meters/:serial/demand/:channel/:fromdate/:until", readDemand, READ_DEMAND)
  .get("/meters/:serial/demand/:channel/:fromdate", readDemand, READ_DEMAND)
  .get("/meters/:serial/demand/:channel", readDemand, READ_DEMAND)
  .get("/meters/:serial/demand", readDemand, READ_DEMAND);
