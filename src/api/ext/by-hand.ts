import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { integerRange } from "../../core/schema";
import { mergeSettings } from "../../model/port";
import { MAX_SERIAL_LENGTH } from "../../model/registration";
import type { MeterRequest } from "../../ports/by-hand";
import { Alias, Location, Serial } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { changeKeys, METER_SETTINGS, settingsIn, withSettings } from "../setting-fields";
import { Values, valuesOf } from "./values";

const OwnSerial = Type.String({
  pattern: `^\\w[\\w.-]{0,${MAX_SERIAL_LENGTH - 1}}$`,
  trim: true,
  expected: `1 to ${MAX_SERIAL_LENGTH} of the letters a-z, digits, dots, - and _`,
});

const NewMeter = withSettings(
  {
    port: Type.String({ trim: true }),
    address: integerRange(0, 65_535),
    serial: Type.Optional(OwnSerial),
    alias: Type.Optional(Alias),
    location: Type.Optional(Location),
  },
  changeKeys(METER_SETTINGS),
);

function requestOf(body: Static<typeof NewMeter>): MeterRequest {
  const { port, address, serial } = body;
  return { portId: port, address, serial, options: mergeSettings({}, settingsIn(body, METER_SETTINGS)) };
}

export const byHandRoutes = new Elysia({ tags: ["Scans and registry"] })
  .use(routeOptions)
  .put(
    "/ext/meters",
    async ({ call, gateway, body }) => {
      const { serial, wasMoved } = await gateway.byHand.add(requestOf(body), {
        alias: body.alias,
        location: body.location,
      });
      if (wasMoved) call.notes.push(`${serial} was registered at another place, and keeps its name and history`);
      const sample = await gateway.registry
        .get(serial)
        .readChannels(0)
        .catch(() => undefined);
      call.notes.push(...(sample?.warnings ?? []), ...(sample?.problem ? [sample.problem.message] : []));
      return { ...SUCCESS, serial };
    },
    {
      access: "admin",
      body: NewMeter,
      meterFailureStatus: 502,
      response: Type.Object({ ...Success.properties, serial: Serial }),
      detail: {
        summary: "Add the meter at an address, without a scan. The Link note has any warning about its values",
      },
    },
  )
  .post(
    "/ext/meter-test",
    async ({ gateway, body }) => {
      const { readout, profileId, suggestions } = await gateway.byHand.trial(requestOf(body));
      return {
        profile: profileId,
        suggestions,
        ...(readout && valuesOf({ ...readout, epochMs: gateway.clock.now() })),
      };
    },
    {
      access: "admin",
      audit: false,
      body: NewMeter,
      meterFailureStatus: 502,
      response: Type.Object({
        profile: Type.Optional(Type.String()),
        suggestions: Type.Optional(Type.Array(Type.String())),
        ...Type.Partial(Values).properties,
      }),
      detail: { summary: "Read a meter that has not been added. On Modbus with no profile, get suggestions instead" },
    },
  );
