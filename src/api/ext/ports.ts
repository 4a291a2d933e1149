import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { oneOf } from "../../core/schema";
import type { Gateway } from "../../gateway";
import type { Settings } from "../../model/port";
import { withoutSecrets } from "../../model/setting-schemas";
import type { ActivePort } from "../../ports/ports";
import { OptionalText, rounded, Text } from "../fields";
import { routeOptions } from "../route-options";
import { hasPassword, PORT_SETTINGS, shownKeys } from "../setting-fields";

const PortState = Type.Object({
  id: Text,
  driver: Text,
  address: Text,
  origin: oneOf(["config", "api"]),
  settings: Type.Unsafe<Settings>(Type.Object(shownKeys(PORT_SETTINGS))),
  has_password: Type.Optional(Type.Boolean()),
  open: Type.Boolean(),
  problem: OptionalText,
  foreign_network: OptionalText,
  deaf: Type.Optional(Type.Boolean()),
  meters: Type.Integer(),
  meters_offline: Type.Integer(),
  busy: Type.Number(),
  load: Type.Number(),
  behind: Type.Boolean(),
});

const Adapter = Type.Object({
  address: Text,
  device: Text,
  kind: oneOf(["usb", "built-in"]),
  maker: OptionalText,
  product: OptionalText,
  serial: OptionalText,
  port: OptionalText,
});

function stateOf({ port, driver, bus }: ActivePort, { registry, poller, analyser }: Gateway): Static<typeof PortState> {
  const { isOpen, isDeaf, downReason, foreignNetwork } = bus.connection;
  const { shown, secrets } = withoutSecrets(port.settings, driver.portSchema);
  const { load, isBehind } = poller.health(port.id);
  const meters = registry.onPort(port.id).filter(({ registration }) => registration.driverId === driver.id);
  return {
    ...port,
    settings: shown,
    has_password: hasPassword(secrets),
    open: isOpen,
    problem: isOpen ? undefined : downReason,
    foreign_network: foreignNetwork?.id,
    deaf: isDeaf || undefined,
    meters: meters.length,
    meters_offline: meters.filter(({ status }) => status === "offline").length,
    busy: rounded(analyser.busyShare(port.id), 3) ?? 0,
    load: rounded(load, 3) ?? 0,
    behind: isBehind,
  };
}

export const portRoutes = new Elysia({ tags: ["Ports"] }).use(routeOptions).get(
  "/ext/ports",
  ({ gateway, gateway: { ports } }) => ({
    ports: ports.all().map((active) => stateOf(active, gateway)),
    adapters: ports.adapters().map((adapter) => ({ ...adapter, port: ports.at(adapter.address)?.port.id })),
  }),
  {
    access: "admin",
    response: Type.Object({ ports: Type.Array(PortState), adapters: Type.Array(Adapter) }),
    detail: { summary: "Each port with its state and how busy it is, and the serial adapters that are plugged in" },
  },
);
