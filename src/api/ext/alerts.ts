import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { formatDecimal } from "../../core/decimal";
import { G13Error, requireValid } from "../../core/errors";
import { integerRange, oneOf } from "../../core/schema";
import { ALERT_KINDS, type Alert } from "../../model/alerts";
import { CHANNELS, channelLabel } from "../../model/channels";
import { displayUnit } from "../../model/units";
import type { Call } from "../call";
import {
  Added,
  decimalOf,
  exactInput,
  IdInPath,
  nonEmpty,
  OptionalText,
  Serial,
  Text,
  zonedTimestamp,
} from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";

const MAX_CLEARED_SHOWN = 200;
const HoldMinutes = integerRange(0, 7 * 24 * 60);
const Rule = Type.Object({ enabled: Type.Boolean(), hold_minutes: HoldMinutes });
const Rules = Type.Object({ silent: Rule, wiring: Rule, flag: Rule, leak: Rule, gateway: Rule });
const RuleChange = Type.Optional(Type.Partial(Rule));
const Bound = Type.Optional(exactInput(15, "22000 or -0.5"));

const ListedAlert = Type.Object({
  id: Type.Integer(),
  kind: oneOf(ALERT_KINDS),
  serial: OptionalText,
  subject: Text,
  headline: Text,
  advice: Text,
  raised: Text,
  cleared: OptionalText,
  ending: OptionalText,
  acknowledged_by: OptionalText,
});

function listed({ key: _, raisedAt, clearedAt, acknowledgedBy, ...rest }: Alert): Static<typeof ListedAlert> {
  const cleared = clearedAt === undefined ? undefined : zonedTimestamp(1000 * clearedAt);
  return { ...rest, raised: zonedTimestamp(1000 * raisedAt), cleared, acknowledged_by: acknowledgedBy };
}

/** Admins see every alert, and others those on their own meters. */
function visibleTo({ gateway: { users }, user }: Call): (alert: Alert) => boolean {
  const isAdmin = users.isAdmin(user);
  return ({ serial }) => isAdmin || (serial !== undefined && users.access(user, serial) !== undefined);
}

export const alertRoutes = new Elysia({ tags: ["Health and alerts"] })
  .use(routeOptions)
  .get(
    "/ext/alerts",
    ({ call, gateway: { alerts }, query }) => ({
      open: alerts.open().filter(visibleTo(call)).map(listed),
      cleared: query.cleared
        ? alerts.cleared().filter(visibleTo(call)).slice(0, MAX_CLEARED_SHOWN).map(listed)
        : undefined,
    }),
    {
      access: "user",
      query: Type.Object({ cleared: Type.Optional(Type.Boolean()) }),
      response: Type.Object({ open: Type.Array(ListedAlert), cleared: Type.Optional(Type.Array(ListedAlert)) }),
      detail: { summary: `The open alerts, and with cleared=true the last ${MAX_CLEARED_SHOWN} that have ended` },
    },
  )
  .post(
    "/ext/alerts/:id/acknowledge",
    ({ call, gateway, params, user }) => {
      gateway.alerts.acknowledge(params.id, user.name, visibleTo(call));
      return SUCCESS;
    },
    {
      access: "user",
      params: Type.Object({ id: Type.Integer() }),
      response: Success,
      detail: { summary: "Say that an alert has been seen. It stays open until its cause has gone" },
    },
  )
  .get("/ext/alert-rules", ({ gateway }) => gateway.alerts.rules.rules, {
    access: "admin",
    response: Rules,
    detail: { summary: "Which alerts are on, and how long the cause of each must last" },
  })
  .post(
    "/ext/alert-rules",
    ({ gateway, body }) => {
      nonEmpty(body, "silent, wiring, flag, leak or gateway");
      gateway.alerts.rules.change(body);
      return SUCCESS;
    },
    {
      access: "admin",
      body: Type.Object({
        silent: RuleChange,
        wiring: RuleChange,
        flag: RuleChange,
        leak: RuleChange,
        gateway: RuleChange,
      }),
      response: Success,
      detail: { summary: "Switch alerts on or off, or change how long their causes must last" },
    },
  )
  .get(
    "/ext/limits",
    ({ gateway: { alerts, site } }) => ({
      limits: alerts.rules.limits.map(({ id, pointId, channel, unit, above, below, holdMinutes }) => {
        const point = site.points.get(pointId);
        const where = { meter: site.succession.meterAt(point)?.serial, name: site.points.nameOf(point) };
        return { id, ...where, channel, label: channelLabel(channel), unit, above, below, hold_minutes: holdMinutes };
      }),
    }),
    {
      access: "admin",
      response: Type.Object({
        limits: Type.Array(
          Type.Object({
            id: Type.Integer(),
            meter: OptionalText,
            name: Text,
            channel: Text,
            label: Text,
            unit: Text,
            above: OptionalText,
            below: OptionalText,
            hold_minutes: Type.Integer(),
          }),
        ),
      }),
      detail: { summary: "The limits on channels" },
    },
  )
  .put(
    "/ext/limits",
    ({
      gateway: { alerts, site, registry, feed },
      body: { meter: serial, channel, above, below, hold_minutes = 5 },
    }) => {
      const meter = registry.get(serial);
      const point = site.points.ofMeter(serial);
      if (!point) throw new G13Error("conflict", `${serial} has no metering point`);
      const own = feed.latestWhole(meter)?.measurements.map((each) => each.channel);
      const known = [...new Set((own ?? CHANNELS).map(({ key }) => key))];
      requireValid(known.includes(channel), `channel must be one of ${known.join(", ")}`);
      const textOf = (value: typeof above, field: string) =>
        value === undefined ? undefined : formatDecimal(decimalOf(value, field));
      const limit = {
        pointId: point.id,
        unit: displayUnit(own?.find(({ key }) => key === channel)?.unit ?? ""),
        channel,
        above: textOf(above, "above"),
        below: textOf(below, "below"),
        holdMinutes: hold_minutes,
      };
      return { ...SUCCESS, id: alerts.rules.addLimit(limit) };
    },
    {
      access: "admin",
      body: Type.Object({
        meter: Serial,
        channel: Type.String({ maxLength: 60, trim: true }),
        above: Bound,
        below: Bound,
        hold_minutes: Type.Optional(HoldMinutes),
      }),
      response: Added,
      detail: {
        summary: "Raise an alert while a channel is above or below a value, in the unit that /values gives it in",
      },
    },
  )
  .delete(
    "/ext/limits/:id",
    ({ gateway, params }) => {
      gateway.alerts.rules.removeLimit(params.id);
      return SUCCESS;
    },
    { access: "admin", params: IdInPath, response: Success, detail: { summary: "Remove a limit" } },
  );
