import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { describeZoneChange } from "../../model/zones";
import { routeOptions, SUCCESS, Success } from "../route-options";

const ZoneName = Type.String({ maxLength: 64, trim: true });

export const timeZoneRoutes = new Elysia({ tags: ["Gateway"] })
  .use(routeOptions)
  .get(
    "/ext/timezone",
    ({ gateway: { zone } }) => ({ zone: zone.name, chosen: zone.isChosen, machine: zone.ofMachine }),
    {
      access: "user",
      response: Type.Object({ zone: Type.String(), chosen: Type.Boolean(), machine: Type.String() }),
      detail: {
        summary: "The time zone that days are counted in, whether an admin has chosen it, and the machine's own",
      },
    },
  )
  .post(
    "/ext/timezone",
    ({ gateway: { zone, clock }, body }) => {
      const before = zone.name;
      zone.choose(body.zone);
      return { ...SUCCESS, zone: zone.name, effect: describeZoneChange(before, zone.name, clock.now()) };
    },
    {
      access: "admin",
      body: Type.Object({
        zone: Type.Union([ZoneName, Type.Null()], { expected: "a time zone such as Europe/Berlin, or null" }),
      }),
      response: Type.Object({ ...Success.properties, zone: Type.String(), effect: Type.String() }),
      detail: {
        summary: "Choose the time zone, or with null follow the machine's. The reply says what that does to sums",
      },
    },
  );
