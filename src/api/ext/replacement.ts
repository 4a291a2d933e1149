import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { utcText } from "../../core/calendar";
import { formatDecimal } from "../../core/decimal";
import { G13Error } from "../../core/errors";
import type { Gateway } from "../../gateway";
import { channelLabel } from "../../model/channels";
import type { MeteringPoint } from "../../model/site";
import { storedInDisplayUnit } from "../../model/units";
import type { KnownRegister } from "../../site/replacement";
import { decimalOf, exactInput, IdInPath, Serial, Text } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { changeKeys, METER_SETTINGS, settingsIn, withSettings } from "../setting-fields";
import { Moment, momentOf } from "./history-fields";
import { Factor, factorOf } from "./site-fields";

const Registers = Type.Array(Type.Object({ register: Text, name: Text, value: Text, unit: Text, time: Text }));
const Readings = Type.Unsafe<Record<string, string | number>>(
  Type.Record(Text, exactInput(18, "1864.25"), { maxProperties: 40 }),
);
const Candidate = Type.Object({
  serial: Serial,
  alias: Type.Optional(Text),
  in_its_place: Type.Boolean(),
  needs_key: Type.Boolean(),
});

function written(register: KnownRegister): Static<typeof Registers>[number] {
  const { text, unit } = storedInDisplayUnit(register);
  return { register: register.key, name: channelLabel(register.key), value: text, unit, time: utcText(register.time) };
}

function readingsIn(readings: Static<typeof Readings> = {}, field: string) {
  return Object.fromEntries(Object.entries(readings).map(([key, value]) => [key, decimalOf(value, `${field}.${key}`)]));
}

/** The serial of another meter that answers at the address of a point's own. */
async function meterInPlace({ site, previews }: Gateway, point: MeteringPoint): Promise<string | undefined> {
  const meter = site.succession.meterAt(point);
  if (!meter || (await meter.check()) !== "offline") return undefined;
  return previews
    .listMeterInPlaceOf(meter)
    .catch((error) => (error instanceof G13Error ? undefined : Promise.reject(error)));
}

/** The listed meters that could take over, the likeliest first, and then the registered ones. */
function candidates(gateway: Gateway, point: MeteringPoint, inPlace: string | undefined): Static<typeof Candidate>[] {
  const { site, scanList, registry, previews } = gateway;
  const listed = scanList.unregistered();
  const all = [
    ...listed.map((entry) => ({
      serial: entry.serial,
      medium: previews.mediumAt(entry),
      needs_key: entry.heard?.needsKey ?? false,
    })),
    ...registry
      .all()
      .toReversed()
      .map(({ serial, medium, registration: { alias } }) => ({ serial, medium, alias, needs_key: false })),
  ];
  return all
    .filter(({ serial, medium }) => !site.replacement.objection(point, serial, medium))
    .map(({ medium: _, ...each }) => ({ ...each, in_its_place: each.serial === inPlace }))
    .sort((left, right) => Number(right.in_its_place) - Number(left.in_its_place));
}

export const replacementRoutes = new Elysia({ tags: ["Metering points"] })
  .use(routeOptions)
  .post(
    "/ext/points/:id/candidates",
    async ({ gateway, params }) => {
      const { points, replacement } = gateway.site;
      const inPlace = await meterInPlace(gateway, points.get(params.id));
      const point = points.get(params.id);
      const { serial = "", factor } = point.mountings.at(-1) ?? {};
      return {
        registers: replacement.storedRegisters(serial).map(written),
        factor: factor && formatDecimal(factor),
        candidates: candidates(gateway, point, inPlace),
      };
    },
    {
      access: "admin",
      audit: false,
      params: IdInPath,
      response: Type.Object({ registers: Registers, factor: Type.Optional(Text), candidates: Type.Array(Candidate) }),
      detail: {
        summary: "The last readings of a point's meter, and the meters that could replace it. It looks at its address",
      },
    },
  )
  .get(
    "/ext/candidates/:serial",
    async ({ gateway, params }) => ({
      registers: (await gateway.site.replacement.newRegisters(params.serial)).map(written),
    }),
    {
      access: "admin",
      meterFailureStatus: 502,
      response: Type.Object({ registers: Registers }),
      detail: { summary: "What a meter that could replace another shows now" },
    },
  )
  .post(
    "/ext/points/:id/replace",
    async ({ gateway, params, body, user }) => {
      await gateway.site.replacement.replace(params.id, {
        serial: body.serial,
        time: body.time === undefined ? undefined : momentOf(body.time, "time"),
        final: readingsIn(body.final, "final"),
        first: readingsIn(body.first, "first"),
        factor: body.factor === undefined ? undefined : factorOf(body.factor),
        settings: settingsIn(body, METER_SETTINGS),
        user: user.name,
      });
      return SUCCESS;
    },
    {
      access: "admin",
      params: IdInPath,
      body: withSettings(
        {
          serial: Serial,
          ...Type.Partial(Type.Object({ time: Moment, final: Readings, first: Readings, factor: Factor })).properties,
        },
        changeKeys(METER_SETTINGS),
      ),
      meterFailureStatus: 502,
      response: Success,
      detail: {
        summary: "Replace a point's meter, with the old one's final readings and the new one's first, by register",
      },
    },
  )
  .post(
    "/ext/points/:id/split",
    ({ gateway: { site }, params }) => {
      site.replacement.undo(params.id);
      return SUCCESS;
    },
    {
      access: "admin",
      params: IdInPath,
      response: Success,
      detail: {
        summary: "Undo a point's last replacement: its present meter gets a point of its own, and keeps its users",
      },
    },
  );
