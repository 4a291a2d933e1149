import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { IPV4 } from "../../core/ipv4";
import type { Gateway } from "../../gateway";
import { EqBusTuning, MbusTuning, type Tunings } from "../../model/bus-settings";
import { nonEmpty } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";

const Address = Type.String({
  pattern: IPV4.source,
  trim: true,
  expected: "an IPv4 address such as 192.168.1.12",
});
const Ip = Type.Object({
  dhcp: Type.Boolean(),
  dns: Type.Boolean(),
  gateway: Address,
  ip: Address,
  pdns: Address,
  sdns: Address,
  subnet: Address,
});

/** The G13 writes a MAC address in dotted decimal. */
function dottedDecimal(mac = "0:0:0:0:0:0"): string {
  return mac
    .split(":")
    .map((byte) => Number.parseInt(byte, 16))
    .join(".");
}

function changeTuning<Bus extends keyof Tunings>(gateway: Gateway, bus: Bus, changes: Partial<Tunings[Bus]>) {
  const schema = bus === "eqbus" ? EqBusTuning : MbusTuning;
  nonEmpty(changes, Object.keys(schema.properties).join(" or "));
  gateway.tuning.change(bus, changes);
  return SUCCESS;
}

export const configurationRoutes = new Elysia({ tags: ["Gateway"] })
  .use(routeOptions)
  .get(
    "/configuration",
    ({ gateway: { network, tuning, host } }) => ({
      ip: {
        ...network.settings,
        ...(network.settings.dhcp && { ip: host.network?.address ?? network.settings.ip }),
        mac: dottedDecimal(host.macAddress()),
      },
      ...tuning.all(),
    }),
    {
      access: "user",
      response: Type.Object({
        ip: Type.Object({ ...Ip.properties, mac: Type.String() }),
        eqbus: EqBusTuning,
        "mbus-wired": MbusTuning,
        "mbus-ir": MbusTuning,
      }),
      detail: { summary: "The IP settings, and those of each bus" },
    },
  )
  .post(
    "/configuration/ip",
    ({ gateway, body, call }) => {
      nonEmpty(body, "ip or another setting");
      gateway.network.change(body);
      if (!gateway.host.network)
        call.notes.push("the settings are stored, but this gateway does not manage its machine's network");
      return SUCCESS;
    },
    {
      access: "admin",
      body: Type.Partial(Ip),
      response: Success,
      detail: { summary: "Change some or all IP settings. They take effect only where a board profile allows" },
    },
  )
  .post("/configuration/eqbus", ({ gateway, body }) => changeTuning(gateway, "eqbus", body), {
    access: "admin",
    body: Type.Partial(EqBusTuning),
    response: Success,
    detail: { summary: "Change some or all settings of the EQ bus, from the next request on" },
  })
  .post("/configuration/mbus-wired", ({ gateway, body }) => changeTuning(gateway, "mbus-wired", body), {
    access: "admin",
    body: Type.Partial(MbusTuning),
    response: Success,
    detail: { summary: "Change some or all settings of the wired M-Bus, from the next request on" },
  })
  .post("/configuration/mbus-ir", ({ gateway, body }) => changeTuning(gateway, "mbus-ir", body), {
    access: "admin",
    body: Type.Partial(MbusTuning),
    response: Success,
    detail: { summary: "Change some or all settings of the infrared M-Bus, from the next request on" },
  });
