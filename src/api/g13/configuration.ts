import { Type } from "@sinclair/typebox";
import { IPV4 } from "../../core/ipv4";
import { EqBusTuning, MbusTuning } from "../../model/bus-settings";
import { MAX_PERMITTED } from "../../ports/permitted-meters";
import { listOf, nonEmpty, Serial } from "../fields";
import { route, SUCCESS, Success } from "../route";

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
const Permitted = Type.Object({ meters: listOf(Serial, 0, MAX_PERMITTED, "serials") });

/** The G13 writes a MAC address in dotted decimal. */
function dottedDecimal(mac = "0:0:0:0:0:0"): string {
  return mac
    .split(":")
    .map((byte) => Number.parseInt(byte, 16))
    .join(".");
}

function tuningRoute(bus: "eqbus" | "mbus-wired" | "mbus-ir") {
  const schema = bus === "eqbus" ? EqBusTuning : MbusTuning;
  return route({
    method: "POST",
    paths: [`/configuration/${bus}`],
    summary: `Change some or all settings of ${bus}, from the next request on`,
    access: "admin",
    body: Type.Partial(schema),
    reply: Success,
    handle({ gateway, body }) {
      nonEmpty(body, Object.keys(schema.properties).join(" or "));
      gateway.tuning.change(bus, body);
      return SUCCESS;
    },
  });
}

export const CONFIGURATION_ROUTES = [
  route({
    method: "GET",
    paths: ["/configuration"],
    summary: "The IP settings, and those of each bus",
    access: "user",
    reply: Type.Object({
      ip: Type.Object({ ...Ip.properties, mac: Type.String() }),
      eqbus: EqBusTuning,
      "mbus-wired": MbusTuning,
      "mbus-ir": MbusTuning,
    }),
    handle: ({ gateway: { network, tuning, host } }) => ({
      ip: {
        ...network.settings,
        ...(network.settings.dhcp && { ip: host.network?.address ?? network.settings.ip }),
        mac: dottedDecimal(host.macAddress()),
      },
      ...tuning.all(),
    }),
  }),
  route({
    method: "POST",
    paths: ["/configuration/ip"],
    summary: "Change some or all IP settings. They take effect only where a board profile allows",
    access: "admin",
    body: Type.Partial(Ip),
    reply: Success,
    handle({ gateway, body, notes }) {
      nonEmpty(body, "ip or another setting");
      gateway.network.change(body);
      if (!gateway.host.network)
        notes.push("the settings are stored, but this gateway does not manage its machine's network");
      return SUCCESS;
    },
  }),
  tuningRoute("eqbus"),
  tuningRoute("mbus-wired"),
  tuningRoute("mbus-ir"),
  route({
    method: "GET",
    paths: ["/permittedmeters"],
    summary: "The wireless meters that may join",
    access: "user",
    reply: Permitted,
    handle: ({ gateway }) => ({ meters: gateway.permitted.all() }),
  }),
  route({
    method: "PUT",
    paths: ["/permittedmeters"],
    summary: "Permit wireless meters",
    access: "admin",
    body: Permitted,
    reply: Success,
    handle({ gateway, body }) {
      gateway.permitted.add(body.meters);
      return SUCCESS;
    },
  }),
  route({
    method: "DELETE",
    paths: ["/permittedmeters"],
    summary: "Take wireless meters off the list",
    access: "admin",
    body: Permitted,
    reply: Success,
    handle({ gateway, body }) {
      gateway.permitted.remove(body.meters);
      return SUCCESS;
    },
  }),
];
