import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { G13Error } from "../../core/errors";
import type { LiveMeter } from "../../meters/live-meter";
import type { MeterChanges } from "../../meters/registry";
import type { Ports } from "../../ports/ports";
import { Alias, agreedName, Location, Serial } from "../fields";
import type { RouteContext } from "../route-options";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { changeKeys, METER_SETTINGS, settingsIn, withSettings } from "../setting-fields";

const STATUS_CODES = { offline: -1, unknown: 0, online: 1 } as const;

const NAMES = { alias: Type.Optional(Alias), location: Type.Optional(Location) };
const OPTIONS = changeKeys(METER_SETTINGS);

const ListedMeter = Type.Object({
  alias: Alias,
  serial: Serial,
  protocol: Type.String(),
  address: Type.String(),
  status: Type.Integer(),
});

function changesIn(body: { alias?: string; location?: string }): MeterChanges {
  return { ...settingsIn(body, METER_SETTINGS), alias: body.alias, location: body.location };
}

function listed({ registration: { alias, serial, driverId, meterAddress }, status }: LiveMeter, ports: Ports) {
  return {
    alias,
    serial,
    protocol: String(ports.driver(driverId).protocolNumber),
    address: String(meterAddress.address),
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
    ({ gateway: { registry, users, nameplate, ports }, user }) => {
      const visible = registry.all().filter(({ serial }) => users.access(user, serial));
      const byLocation = Map.groupBy(visible, ({ registration }) => registration.location);
      // A location's serial names its main meter. The G13 sends one space for none.
      const locations = [...byLocation].map(([location, meters]) => ({
        location,
        serial: " ",
        meters: meters.map((meter) => listed(meter, ports)),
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
    ({ call, gateway, body }) => {
      gateway.scanList.register(body.serial, changesIn(body));
      const predecessor = gateway.site.succession.predecessorOf(body.serial);
      if (predecessor) call.notes.push(`it takes the place of ${predecessor}, with its users, tenants and history`);
      return SUCCESS;
    },
    {
      access: "admin",
      body: withSettings({ serial: Serial, ...NAMES }, OPTIONS),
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
      gateway.registry.update(serial, changesIn(body));
      return SUCCESS;
    },
    {
      access: "admin",
      body: withSettings({ serial: Type.Optional(Serial), ...NAMES }, OPTIONS),
      response: Success,
      detail: { summary: "Change a meter's alias, location or settings" },
    },
  )
  .delete("/meters/:serial", removeMeter, REMOVE_METER)
  .delete("/meters", removeMeter, REMOVE_METER);
