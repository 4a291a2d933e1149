import { Type } from "@sinclair/typebox";
import { G13Error } from "../../core/errors";
import type { LiveMeter } from "../../meters/live-meter";
import { PROTOCOLS } from "../../model/contact";
import { MeterOptions } from "../../model/options";
import { Alias, agreedName, Location, Serial } from "../fields";
import { type Call, route, SUCCESS, Success } from "../route";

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

function namedSerial({ params, body }: Call<{ serial?: string }>): string {
  return agreedName("serial", params.serial, body.serial);
}

export const REGISTRY_ROUTES = [
  route({
    method: "GET",
    paths: ["/meters"],
    summary: "The user's meters by location. Status 1 is online, -1 offline, 0 not yet asked",
    access: "user",
    reply: Type.Object({
      alias: Alias,
      location: Location,
      serial: Serial,
      locations: Type.Array(
        Type.Object({ location: Location, serial: Type.String(), meters: Type.Array(ListedMeter) }),
      ),
    }),
    handle({ gateway: { registry, users, nameplate }, user }) {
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
  }),
  route({
    method: "PUT",
    paths: ["/meters"],
    summary: "Register a meter from the scan list",
    access: "admin",
    body: Type.Object({ serial: Serial, ...CHANGES }),
    reply: Success,
    handle({ gateway, body }) {
      gateway.registry.register(body.serial, body);
      return SUCCESS;
    },
  }),
  route({
    method: "POST",
    paths: ["/meters/:serial"],
    summary: "Change a meter's alias, location or settings",
    access: "admin",
    body: Type.Object({ serial: Type.Optional(Serial), ...CHANGES }),
    reply: Success,
    handle(call) {
      const { serial } = call.gateway.registry.get(namedSerial(call));
      if (Object.keys(call.body).every((key) => key === "serial")) {
        throw new G13Error("invalid", "alias, location or a setting is missing");
      }
      call.gateway.registry.update(serial, call.body);
      return SUCCESS;
    },
  }),
  route({
    method: "DELETE",
    paths: ["/meters/:serial", "/meters"],
    summary: "Remove a meter from the gateway",
    access: "admin",
    body: Type.Object({ serial: Type.Optional(Serial) }),
    reply: Success,
    handle(call) {
      call.gateway.registry.remove(namedSerial(call));
      return SUCCESS;
    },
  }),
  route({
    method: "GET",
    paths: ["/ext/registry"],
    summary: "Every registered meter, also those that this admin is not bound to",
    access: "admin",
    reply: Type.Object({
      meters: Type.Array(
        Type.Object({ serial: Serial, alias: Alias, location: Location, bus: Type.String(), address: Type.String() }),
      ),
    }),
    handle: ({ gateway }) => ({
      meters: gateway.registry.all().map(({ registration: { serial, alias, location, contact } }) => {
        return { serial, alias, location, bus: contact.bus, address: String(contact.address) };
      }),
    }),
  }),
  route({
    method: "GET",
    paths: ["/ext/meters/:serial/settings"],
    summary: "A meter's own settings, without its passwords",
    access: "admin",
    reply: Type.Composite([
      Type.Omit(MeterOptions, ["password", "write_password"]),
      Type.Object({ has_password: Type.Optional(Type.Boolean()) }),
    ]),
    handle({ gateway, params }) {
      const { contact, options } = gateway.registry.get(params.serial ?? "").registration;
      const { password: readPassword, write_password: password = readPassword, ...shown } = options;
      const foundWith = "baudRate" in contact ? { baudrate: contact.baudRate as typeof shown.baudrate } : {};
      return { ...foundWith, ...shown, has_password: password === undefined ? undefined : password !== "" };
    },
  }),
];
