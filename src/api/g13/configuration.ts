import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { IPV4 } from "../../core/ipv4";
import { DRIVERS } from "../../drivers/all";
import { busNameOf, type Driver } from "../../model/driver";
import type { Settings } from "../../model/port";
import type { Call } from "../call";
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

/** The drivers of the three buses that the manual's `/configuration` has. */
const TUNED = {
  eqbus: driverOfBus("eqbus"),
  "mbus-wired": driverOfBus("mbus-wired"),
  "mbus-ir": driverOfBus("mbus-ir"),
};

function driverOfBus(name: string): Driver {
  return DRIVERS.find((driver) => busNameOf(driver) === name) as Driver;
}

function tuningSchema({ portSchema, tuningKeys = [] }: Driver) {
  return Type.Unsafe<Settings>(Type.Object(Type.Pick(portSchema, [...tuningKeys]).properties));
}

function changeTuning({ gateway: { tuning }, notes }: Call, driver: Driver, changes: Settings) {
  nonEmpty(changes, (driver.tuningKeys ?? []).join(" or "));
  tuning.change(driver, changes);
  if (!tuning.defaultPort(driver)) {
    notes.push("there is no such port, so the settings are kept for one that the config file or a flag may give");
  }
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
      eqbus: tuning.of(TUNED.eqbus),
      "mbus-wired": tuning.of(TUNED["mbus-wired"]),
      "mbus-ir": tuning.of(TUNED["mbus-ir"]),
    }),
    {
      access: "user",
      response: Type.Object({
        ip: Type.Object({ ...Ip.properties, mac: Type.String() }),
        eqbus: tuningSchema(TUNED.eqbus),
        "mbus-wired": tuningSchema(TUNED["mbus-wired"]),
        "mbus-ir": tuningSchema(TUNED["mbus-ir"]),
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
  .post("/configuration/eqbus", ({ call, body }) => changeTuning(call, TUNED.eqbus, body), {
    access: "admin",
    body: tuningSchema(TUNED.eqbus),
    response: Success,
    detail: { summary: "Change some or all settings of the EQ bus, from the next request on" },
  })
  .post("/configuration/mbus-wired", ({ call, body }) => changeTuning(call, TUNED["mbus-wired"], body), {
    access: "admin",
    body: tuningSchema(TUNED["mbus-wired"]),
    response: Success,
    detail: { summary: "Change some or all settings of the wired M-Bus, from the next request on" },
  })
  .post("/configuration/mbus-ir", ({ call, body }) => changeTuning(call, TUNED["mbus-ir"], body), {
    access: "admin",
    body: tuningSchema(TUNED["mbus-ir"]),
    response: Success,
    detail: { summary: "Change some or all settings of the infrared M-Bus, from the next request on" },
  });
