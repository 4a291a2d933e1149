import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { G13Error } from "../../core/errors";
import type { LiveMeter } from "../../meters/live-meter";
import { PROTOCOLS } from "../../model/contact";
import { MeterOptions } from "../../model/options";
import { Alias, agreedName, Location, Serial } from "../fields";
import type { RouteContext } from "../route-options";
import { routeOptions, SUCCESS, Success } from "../route-options";

const STATUS_CODES = { offline: -1, unknown: 0, online: 1 } as const;

const CHANGES = { alias: Type.Optional(Alias), location: Type.Optional(Location), ...MeterOptions.properties };

const ListedMeter = Type.Object({
  alias: Alias,
  serial: Serial,
  protocol: Type.String(),
  address: Type.String(),
  status: Type.Integer(),
});

function listed({ registration: { alias, serial, contact }, status }: LiveMeter) {
  return {
    alias,
    serial,
    protocol: String(PROTOCOLS[contact.bus]),
    address: String(contact.address),
    status: STATUS_CODES[status],
  };
}

function removeMeter({ call, gateway, body }: RouteContext<{ serial?: string }>) {
  gateway.registry.remove(agreedName("serial", call.params.serial, body.serial));
  return SUCCESS;
}

const REMOVE_METER = {
  access: "admin",
  body: Type.Object({ serial: Type.Optional(Serial) }, { ignoredKeys: ["alias", "location"] }),
  response: Success,
  detail: { summary: "Remove a meter from the gateway" },
} as const;

export const registryRoutes = new Elysia({ tags: ["Scans and registry"] })
  .use(routeOptions)
  .get(
    "/meters",
    ({ gateway: { registry, users, nameplate }, user }) => {
      const visible = registry.all().filter(({ serial }) => users.access(user, serial));
      const byLocation = Map.groupBy(visible, ({ registration }) => registration.location);
      // A location's serial names its main meter. The G13 sends one space for none.
      const locations = [...byLocation].map(([location, meters]) => ({
        location,
        serial: " ",
        meters: meters.map(listed),
      }));
      return { alias: nameplate.alias, location: nameplate.location, serial: nameplate.serial, locations };
    },
    {
      access: "user",
      response: Type.Object({
        alias: Alias,
        location: Location,
        serial: Serial,
        locations: Type.Array(
          Type.Object({ location: Location, serial: Type.String(), meters: Type.Array(ListedMeter) }),
        ),
      }),
      detail: { summary: "The user's meters by location. Status 1 is online, -1 offline, 0 not yet asked" },
    },
  )
  .put(
    "/meters",
    ({ gateway, body }) => {
      gateway.registry.register(body.serial, body);
      return SUCCESS;
    },
    {
      access: "admin",
      body: Type.Object({ serial: Serial, ...CHANGES }),
      response: Success,
      detail: { summary: "Register a meter from the scan list" },
    },
  )
  .post(
    "/meters/:serial",
    ({ gateway, params, body }) => {
      const { serial } = gateway.registry.get(agreedName("serial", params.serial, body.serial));
      if (Object.keys(body).every((key) => key === "serial")) {
        throw new G13Error("invalid", "alias, location or a setting is missing");
      }
      gateway.registry.update(serial, body);
      return SUCCESS;
    },
    {
      access: "admin",
      body: Type.Object({ serial: Type.Optional(Serial), ...CHANGES }),
      response: Success,
      detail: { summary: "Change a meter's alias, location or settings" },
    },
  )
  .delete("/meters/:serial", removeMeter, REMOVE_METER)
  .delete("/meters", removeMeter, REMOVE_METER);
