import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { utcText } from "../../core/calendar";
import { shift } from "../../core/decimal";
import { G13Error, requireValid } from "../../core/errors";
import { label, oneOf } from "../../core/schema";
import type { ReportedMeter } from "../../history/reports";
import { keysOfSeries } from "../../history/totals";
import { CHANNELS, channelLabel, partOf } from "../../model/channels";
import { DECISION_KINDS, type Decision } from "../../model/history";
import { ELECTRICITY } from "../../model/media";
import { exponentOfUnit, exportUnit, inExportUnit } from "../../model/units";
import type { Call } from "../call";
import { Added, decimalOf, exactInput, Id, IdInPath, Text } from "../fields";
import { auditCall } from "../hooks/audit";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { Moment, momentOf } from "./history-fields";
import { DESCRIBED_REGISTER, findSeries, isWrittenIn, REGISTER_KEYS, requireSeries } from "./named-register";
import { knownMeter, MeterChoice, namedMeters } from "./report-selection";

const PAGE = 100;

const NewDecision = Type.Object({
  ...REGISTER_KEYS,
  action: oneOf(DECISION_KINDS),
  time: { ...Moment, mistakes: ["first", "from", "date"] },
  last: Type.Optional({ ...Moment, mistakes: ["to", "until"] }),
  value: Type.Optional(exactInput(18, "1864.25")),
  note: Type.Optional(label(200)),
});
type NewDecision = typeof NewDecision.static;

function describedDecision({ key, unit }: { key: string; unit: string }, decision: Decision) {
  const { id, kind, first, last, value, user, madeAt, note } = decision;
  return {
    id,
    register: key,
    name: channelLabel(key),
    unit: exportUnit(unit),
    action: kind,
    time: utcText(first),
    last: utcText(last),
    value: value && inExportUnit({ value, unit }).text,
    user,
    made: utcText(madeAt),
    note,
  };
}

/** The register that a first entered reading begins, for a meter that has never sent it. */
function newRegister({ medium }: ReportedMeter, { register, unit }: NewDecision) {
  const counters = CHANNELS.filter(
    (row) => row.kind === "counter" && Boolean(row.quantity) === (medium === ELECTRICITY),
  );
  const row = counters.find(
    (each) => keysOfSeries(each.key, medium).includes(register) && isWrittenIn(each.unit, unit),
  );
  if (row) return row;
  const known = counters.map((each) => `${each.key} in ${exportUnit(each.unit) || "units"}`).join(", ");
  throw new G13Error("invalid", `register and unit must be one of ${known}`);
}

function enter(call: Call, body: NewDecision, time: number, author: Pick<Decision, "user" | "note">): number {
  const { history, recorder } = call.gateway;
  requireValid(body.value !== undefined, "value is missing");
  requireValid(body.last === undefined, "last is not for an entered reading, which has one time");
  const typed = decimalOf(body.value, "value");
  const { meter, series: existing, all } = findSeries(call, body);
  // A mistaken unit must not begin a second register of the same name.
  const hasOtherUnit = !existing && all.some(({ key }) => keysOfSeries(key, meter.medium).includes(body.register));
  if (hasOtherUnit) requireSeries(call, body);
  const parts = existing ? [] : all.map(({ key }) => key).filter((key) => partOf(key)?.total === body.register);
  requireValid(parts.length === 0, `${body.register} is the sum of ${parts.join(", ")} on this meter; enter those`);
  const { key, unit } = existing ?? newRegister(meter, body);
  const value = shift(typed, exponentOfUnit(body.unit ?? exportUnit(unit), unit) ?? 0);
  const { store } = recorder;
  // A refusal takes a new register away with it.
  return store.atomically(() => history.decisions.enter(store.seriesFor(meter.serial, key, unit), time, value, author));
}

function decide(call: Call, body: NewDecision): number {
  const first = momentOf(body.time, "time");
  const author = { user: call.user.name, note: body.note ?? "" };
  if (body.action === "enter") return enter(call, body, first, author);
  requireValid(body.value === undefined, `value is only for the action enter, and not for ${body.action}`);
  requireValid(
    body.action !== "restart" || body.last === undefined,
    "last is not for restart, which is about one reading",
  );
  const last = body.last === undefined ? first : momentOf(body.last, "last");
  return call.gateway.history.decisions.decide(requireSeries(call, body).series, {
    kind: body.action,
    first,
    last,
    ...author,
  });
}

export const decisionRoutes = new Elysia({ tags: ["Reports"] })
  .use(routeOptions)
  .get(
    "/ext/history/decisions",
    ({ call, gateway, query }) => {
      const all = namedMeters(call, query.meter).flatMap((meter) =>
        gateway.recorder.store
          .series(meter.serial)
          .flatMap((series) =>
            series.decisions().map((decision) => ({ ...knownMeter(meter), ...describedDecision(series, decision) })),
          ),
      );
      const older = all.filter(({ id }) => id < (query.before ?? Number.POSITIVE_INFINITY));
      return {
        decisions: older.sort((left, right) => right.id - left.id).slice(0, PAGE),
        has_more: older.length > PAGE,
      };
    },
    {
      access: "user",
      query: Type.Object({ meter: MeterChoice, before: Type.Optional(Id) }),
      response: Type.Object({
        decisions: Type.Array(
          Type.Object({
            id: Type.Integer(),
            ...DESCRIBED_REGISTER,
            action: oneOf(DECISION_KINDS),
            time: Text,
            last: Text,
            value: Type.Optional(Text),
            user: Text,
            made: Text,
            note: Text,
          }),
        ),
        has_more: Type.Boolean(),
      }),
      detail: { summary: `What people have decided on readings: the ${PAGE} newest decisions, or those before an id` },
    },
  )
  .put("/ext/history/decisions", ({ call, body }) => ({ ...SUCCESS, id: decide(call, body) }), {
    access: "admin",
    body: NewDecision,
    response: Added,
    detail: { summary: "Void or accept the readings from time to last, have the count restart at one, or enter one" },
  })
  .delete(
    "/ext/history/decisions/:id",
    ({ call, gateway, params }) => {
      const { series, decision } = gateway.history.decisions.undo(params.id);
      auditCall(call, { meter: series.serial, ...describedDecision(series, decision) });
      return SUCCESS;
    },
    {
      access: "admin",
      params: IdInPath,
      response: Success,
      detail: { summary: "Undo a decision" },
    },
  );
