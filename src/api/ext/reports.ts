import { type Static, Type } from "@sinclair/typebox";
import { DAY_MS, type LocalTime } from "../../core/calendar";
import type { Decimal } from "../../core/decimal";
import { G13Error, requireValid } from "../../core/errors";
import { oneOf } from "../../core/schema";
import { billingCsv, statement } from "../../export/billing";
import { inUsualUnit } from "../../export/units";
import { boundaries, localMidnight, PERIOD_NAMES } from "../../history/periods";
import { SLOT_MS } from "../../history/recorder";
import { billingRows, consumptionOf } from "../../history/reports";
import { channelName } from "../../model/channels";
import { localTime, zonedTimestamp } from "../fields";
import { type Call, csvFile, route } from "../route";

const MAX_READING_DAYS = 92;
const Text = Type.String();
const Optional = Type.Optional(Text);
const Day = Type.String({ pattern: "^\\d{4}-\\d\\d-\\d\\d$", trim: true, expected: "a date such as 2027-01-31" });
export const CsvDialect = Type.Optional(oneOf(["comma", "semicolon"]));

/** With neither meter nor location, all of the user's meters. Both dates count. */
const Selection = Type.Object({ from: Day, to: Day, meter: Optional, location: Optional });
type Selection = Static<typeof Selection>;

const Known = Type.Object({ serial: Text, alias: Text, location: Text, medium: Text });
const Statement = Type.Object({
  ...Known.properties,
  ...{ register: Text, name: Text, unit: Text, remark: Text },
  ...{ start_time: Optional, start: Optional, end_time: Optional, end: Optional, consumption: Optional },
});

/** A removed meter has no bindings, so its history is the admins'. */
function visibleMeters({ gateway: { recorder, registry, users }, user }: Call) {
  const isAdmin = users.isAdmin(user);
  return recorder.meters().filter(({ serial }) => (registry.find(serial) ? users.access(user, serial) : isAdmin));
}

function selected(call: Call<unknown, Selection>) {
  const { meter, location, ...dates } = call.query;
  const [from, to] = (["from", "to"] as const).map((key) => localTime(dates[key], key)) as [LocalTime, LocalTime];
  requireValid(from <= to, "to is before from");
  const meters = visibleMeters(call).filter(
    (each) => (meter ?? each.serial) === each.serial && (location ?? each.location) === each.location,
  );
  if (meter !== undefined && meters.length === 0 && !call.gateway.users.access(call.user, meter))
    throw new G13Error("not-found", `this user has no meter ${meter}`);
  meters.sort((left, right) => left.location.localeCompare(right.location) || left.alias.localeCompare(right.alias));
  return { meters, from, to, fromMs: localMidnight(from), toMs: localMidnight(to, 1) };
}

async function statements(call: Call<unknown, Selection>) {
  const { meters, fromMs, toMs } = selected(call);
  return (await billingRows(call.gateway.recorder, meters, fromMs, toMs)).map((row) => statement(row, fromMs, toMs));
}

const unitOf = (unit: string) => inUsualUnit({ unit, value: { digits: 0, exponent: 0 } }).unit;

export const REPORT_ROUTES = [
  route({
    method: "GET",
    paths: ["/ext/history"],
    summary: "The user's meters that have history, removed ones too, and how much is stored",
    access: "user",
    reply: Type.Object({ meters: Type.Array(Known), days: Type.Integer(), bytes: Type.Integer() }),
    handle(call) {
      const [meters, { store }] = [visibleMeters(call), call.gateway.recorder];
      return { meters, days: store.days().length, bytes: store.usedBytes() };
    },
  }),
  route({
    method: "GET",
    paths: ["/ext/history/readings"],
    summary: "One meter's quarter-hour readings, with UTC times. Of a run of equal values, the first and the last",
    access: "user",
    query: Type.Object({ ...Selection.properties, meter: Text }),
    reply: Type.Object({
      registers: Type.Array(
        Type.Object({
          register: Text,
          unit: Text,
          readings: Type.Array(Type.Tuple([Text, Text, oneOf(["polled", "load profile"])])),
        }),
      ),
    }),
    handle(call) {
      const { meters, from, to, fromMs, toMs } = selected(call);
      requireValid(to - from < MAX_READING_DAYS * DAY_MS, `from and to span more than ${MAX_READING_DAYS} days`);
      const [first, last] = [fromMs / SLOT_MS, toMs / SLOT_MS];
      const registers = meters
        .flatMap(({ serial }) => call.gateway.recorder.store.series(serial))
        .map((series) => ({
          register: series.key,
          unit: unitOf(series.unit),
          readings: series
            .from(first, last - first + 1)
            .filter(({ slot }) => slot <= last)
            .map(({ slot, lag, value }): [string, string, "polled" | "load profile"] => [
              new Date(slot * SLOT_MS + 1000 * (lag ?? 0)).toISOString().replace(".000", ""),
              inUsualUnit({ value, unit: series.unit }).text,
              lag === null ? "load profile" : "polled",
            ]),
        }));
      return { registers };
    },
  }),
  route({
    method: "GET",
    paths: ["/ext/history/consumption"],
    summary: "Consumption for each local hour, day or month, summed over the chosen meters",
    access: "user",
    query: Type.Object({ ...Selection.properties, period: oneOf(PERIOD_NAMES), registers: Optional }),
    reply: Type.Object({
      starts: Type.Array(Text),
      series: Type.Array(
        Type.Object({
          ...{ register: Text, name: Text, medium: Text, unit: Text },
          periods: Type.Array(Type.Object({ value: Optional, in_gap: Optional, complete: Type.Boolean() })),
        }),
      ),
    }),
    async handle(call) {
      const { meters, from, to } = selected(call);
      const moments = boundaries(call.query.period, from, to);
      const sums = await consumptionOf(call.gateway.recorder, meters, moments, call.query.registers?.split(","));
      const series = sums.map(({ key, unit, medium, periods }) => {
        const text = (value?: Decimal) => value && inUsualUnit({ value, unit }).text;
        const shown = periods.map(({ value, inGap, isComplete }) => ({
          value: text(value),
          in_gap: text(inGap),
          complete: isComplete,
        }));
        return { register: key, name: channelName(key), medium, unit: unitOf(unit), periods: shown };
      });
      return { starts: moments.slice(0, -1).map(zonedTimestamp), series };
    },
  }),
  route({
    method: "GET",
    paths: ["/ext/history/billing"],
    summary: "Start reading, end reading and consumption of each register and tariff",
    access: "user",
    query: Selection,
    reply: Type.Object({ rows: Type.Array(Statement) }),
    handle: async (call) => ({ rows: await statements(call) }),
  }),
  route({
    method: "GET",
    paths: ["/ext/history/billing.csv"],
    summary: "The same for a spreadsheet. The semicolon dialect has decimal commas",
    access: "user",
    query: Type.Object({ ...Selection.properties, dialect: CsvDialect }),
    replyType: "text/csv",
    reply: Type.Unknown(),
    async handle(call) {
      const { from, to, dialect = "comma" } = call.query;
      return csvFile(`billing-${from}-${to}`, billingCsv(await statements(call), dialect));
    },
  }),
];
