import { type TSchema, Type } from "@sinclair/typebox";
import { formatLocalTime } from "../../core/calendar";
import { formatDecimal } from "../../core/decimal";
import { G13Error, hasCode } from "../../core/errors";
import { integerRange, validate } from "../../core/schema";
import { demandUnit, type QuantityId, quantity } from "../../model/catalogue/quantities";
import { LIMITS, LOGS, type LogName, PERIODS } from "../../model/catalogue/settings";
import type { HistoryName } from "../../model/changes";
import type { LogEntry, Stored } from "../../model/meter-logs";
import { ExactNumber, exactNumber } from "../fields";
import { Streamed } from "../json-stream";
import { meterOf, writeToMeter } from "../meter-calls";
import { type Call, route, Success } from "../route";
import { endTime, historyRequest } from "./history-request";

const MAX_EVENTS = 100;
const Text = Type.String();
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
    }),
  ),
);

function historyPaths<Name extends string>(name: Name, hasChannels: boolean) {
  const parts = [...(hasChannels ? [":channel"] : []), ":fromdate", ":until"];
  return [parts, ...parts.map((_, count) => parts.slice(0, count))].map((some) =>
    [`/meters/:serial/${name}`, ...some].join("/"),
  ) as `/meters/:serial/${Name}${"" | "/:channel"}/:fromdate/:until`[];
}

/** "active_import_total", as in the manual. */
function mapping(id: QuantityId, unit = quantity(id).unit): [string, string] {
  return [id.replace(/^(\w+ACTIVE|ACTIVE|APPARENT)_ENERGY/, "$1").toLowerCase(), unit];
}

/** Bit 0: there is a value. Bit 1: it is wrong. */
function statusOf(stored: Stored<unknown>): string {
  return stored === "error" ? "2" : stored === undefined ? "0" : "1";
}

async function* shaped<Row>(rows: AsyncIterable<Row>, count: number, shape: (row: Row) => unknown) {
  let sent = 0;
  for await (const row of rows) {
    yield shape(row);
    if (++sent >= count) return;
  }
}

function shownEvent({ time, id, seconds }: LogEntry) {
  const [error, warning, information] = [2, 4, 8];
  return {
    datetime: formatLocalTime(time),
    duration: seconds,
    category: id < 1000 ? error : id < 2000 ? warning : information,
    logid: id,
  };
}

async function readLogs(call: Call) {
  const until = endTime(call.params.datetime ?? "", "datetime");
  const count = validate(integerRange(1, MAX_EVENTS), call.params.count ?? MAX_EVENTS, "count");
  const logs: Partial<Record<LogName, ReturnType<typeof shownEvent>[]>> = {};
  let lack: unknown;
  for (const name of LOGS) {
    try {
      logs[name] = (await meterOf(call).use(({ history }) => history.log(name, until, count, call.request.signal))).map(
        shownEvent,
      );
    } catch (error) {
      if (!hasCode(error, "unsupported")) throw error;
      lack ??= error;
    }
  }
  if (Object.keys(logs).length === 0) throw lack;
  return logs;
}

function clearRoute<Path extends string>(history: HistoryName, name: string, paths: Path[]) {
  return route({
    method: "DELETE",
    paths,
    summary: `Erase the meter's ${name}`,
    access: "meter-configure",
    meterFailureStatus: 502,
    reply: Success,
    handle(call) {
      const { channel: given } = call.params;
      const channel =
        given === undefined ? undefined : validate(integerRange(1, LIMITS.loadChannels), given, "channel");
      return writeToMeter(call, [{ field: `clearing ${name}`, change: { kind: "clear", history, channel } }]);
    },
  });
}

export const METER_HISTORY_ROUTES = [
  route({
    method: "GET",
    paths: ["/meters/:serial/events/:datetime/:count", "/meters/:serial/events/:datetime"],
    summary: "The meter's three logs, newest first from the given time back",
    access: "meter-view",
    reply: Type.Object({ system: Events, quality: Events, event: Events }),
    handle: readLogs,
  }),
  route({
    method: "GET",
    paths: historyPaths("previousvalues", false),
    summary: "Register values at the end of each day, week or month. `until` is a count or a time",
    access: "meter-view",
    meterFailureStatus: 502,
    reply: Type.Object({
      mapping: Type.Array(Mapping),
      interval: Type.Optional(Text),
      items: snapshots(Type.Tuple([Text, Text])),
    }),
    async handle(call) {
      const { span, count } = historyRequest(call, 0, 100);
      const { quantities, period = -1, rows } = await meterOf(call).series((history) => history.previousValues(span));
      const items = shaped(rows, count, ({ time, values }) => [
        ...values.map((value) => [statusOf(value), typeof value === "object" ? formatDecimal(value) : ""]),
        { time: formatLocalTime(time) },
      ]);
      return new Streamed({ mapping: quantities.map((id) => mapping(id)), interval: PERIODS[period] }, "items", items);
    },
  }),
  route({
    method: "GET",
    paths: historyPaths("loadprofiles", true),
    summary: "One channel's load profile; channel 1 if the path names none. `until` is a count or a time",
    access: "meter-view",
    meterFailureStatus: 502,
    reply: Type.Object({
      mapping: Type.Array(Text),
      items: Type.Array(Type.Tuple([Type.Integer(), Text, Type.Union([ExactNumber, Type.Null()])])),
    }),
    async handle(call) {
      const { channel = 1, span, count } = historyRequest(call, LIMITS.loadChannels, LIMITS.loadEntries);
      const { quantities, rows } = await meterOf(call).series((history) => history.loadProfile(channel, span));
      const items = shaped(rows, count, ({ status, time, value }) => [
        status,
        formatLocalTime(time),
        value ? exactNumber(value) : null,
      ]);
      return new Streamed({ mapping: quantities.flatMap((id) => mapping(id)) }, "items", items);
    },
  }),
  route({
    method: "GET",
    paths: historyPaths("demand", true),
    summary: "The peaks of each period; of all channels if the path names none. `until` is a count or a time",
    access: "meter-view",
    meterFailureStatus: 502,
    reply: Type.Object({ mapping: Type.Array(Mapping), items: snapshots(Type.Tuple([Text, Text, Text, Text])) }),
    async handle(call) {
      const { channel, span, count } = historyRequest(call, LIMITS.historyChannels, 500);
      const { quantities, levels, rows } = await meterOf(call).series((history) => history.demand(span));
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
      return new Streamed(
        { mapping: chosen(quantities).map((id) => mapping(id, demandUnit(quantity(id)))) },
        "items",
        items,
      );
    },
  }),
  clearRoute("previous-values", "previous values", ["/meters/:serial/previousvalues"]),
  clearRoute("load-profile", "load profiles", [
    "/meters/:serial/loadprofiles/:channel",
    "/meters/:serial/loadprofiles",
  ]),
  clearRoute("demand", "demand", ["/meters/:serial/demand"]),
];
