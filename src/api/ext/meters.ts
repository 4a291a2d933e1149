import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { oneOf } from "../../core/schema";
import { outageHeadline } from "../../health/outages";
import type { Call } from "../call";
import { Alias, Location, Serial, Text } from "../fields";
import { detailOf } from "../meter-calls";
import { routeOptions } from "../route-options";
import { MeterPlace, placeOf } from "./meter-place";

export const MeterList = Type.Object({
  meters: Type.Array(
    Type.Object({
      serial: Serial,
      alias: Alias,
      location: Location,
      ...MeterPlace.properties,
      medium: Text,
      type: Type.Optional(Text),
      profile: Type.Optional(Text),
      status: oneOf(["online", "offline", "unknown"]),
      /** The headline of why it is offline, or of its first symptom. */
      attention: Type.Optional(Text),
      point: Type.Optional(Type.Integer()),
      takes_firmware: Type.Boolean(),
      has_objects: Type.Boolean(),
      takes_address: Type.Boolean(),
      only_sends: Type.Boolean(),
      access: oneOf(["Configure", "View Only"]),
    }),
  ),
});

export function meterList({ gateway: { registry, users, meterHealth, site }, user }: Call): Static<typeof MeterList> {
  const meters: Static<typeof MeterList>["meters"] = [];
  for (const meter of registry.all()) {
    const { registration, medium, model, profile, status, takesFirmware, hasObjects, canRelocate, onlySends } = meter;
    const { serial, alias, location } = registration;
    const access = users.access(user, serial);
    if (!access) continue;
    const cause = meterHealth.outageCause(meter);
    meters.push({
      serial,
      alias,
      location,
      ...placeOf(registration),
      medium,
      type: model ?? undefined,
      profile: profile?.id,
      status,
      access,
      attention: cause ? outageHeadline(cause) : meterHealth.symptoms.open(serial)[0]?.headline,
      point: site.points.ofMeter(serial)?.id,
      takes_firmware: takesFirmware,
      has_objects: hasObjects,
      takes_address: canRelocate,
      only_sends: onlySends,
    });
  }
  return { meters };
}

export const meterListRoutes = new Elysia({ tags: ["Present values"] })
  .use(routeOptions)
  .get("/ext/meters", ({ call }) => meterList(call), {
    access: "user",
    response: MeterList,
    detail: { summary: "The user's meters, with medium, status and access. The type is there once it has been read" },
  })
  .get(
    "/ext/meters/:serial/features",
    async ({ call, gateway }) => {
      const { read, reset, write, unconfirmed } = await detailOf(call, "support");
      const locked = gateway.settings.unverifiedWrites ? undefined : unconfirmed;
      return {
        read: [...read],
        reset: [...reset],
        write: [...write],
        locked: { reset: [...(locked?.reset ?? [])], write: [...(locked?.write ?? [])] },
      };
    },
    {
      access: "meter-view",
      response: Type.Object({
        read: Type.Array(Text),
        reset: Type.Array(Text),
        write: Type.Array(Text),
        /** Those that are refused until `unverified_writes` is set. */
        locked: Type.Object({ reset: Type.Array(Text), write: Type.Array(Text) }),
      }),
      detail: { summary: "By name, the quantities and features that the meter can read, reset and write" },
    },
  );
