import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { MeterOptions } from "../../model/options";
import { Alias, Location, Serial } from "../fields";
import { routeOptions } from "../route-options";

export const registryDetailRoutes = new Elysia({ tags: ["Scans and registry"] })
  .use(routeOptions)
  .get(
    "/ext/registry",
    ({ gateway }) => ({
      meters: gateway.registry.all().map(({ registration: { serial, alias, location, contact } }) => {
        return { serial, alias, location, bus: contact.bus, address: String(contact.address) };
      }),
    }),
    {
      access: "admin",
      response: Type.Object({
        meters: Type.Array(
          Type.Object({ serial: Serial, alias: Alias, location: Location, bus: Type.String(), address: Type.String() }),
        ),
      }),
      detail: { summary: "Every registered meter, also those that this admin is not bound to" },
    },
  )
  .get(
    "/ext/meters/:serial/settings",
    ({ gateway, params }) => {
      const { contact, options } = gateway.registry.get(params.serial).registration;
      const { password: readPassword, write_password: password = readPassword, ...shown } = options;
      const foundWith = "baudRate" in contact ? { baudrate: contact.baudRate as typeof shown.baudrate } : {};
      return { ...foundWith, ...shown, has_password: password === undefined ? undefined : password !== "" };
    },
    {
      access: "admin",
      response: Type.Composite([
        Type.Omit(MeterOptions, ["password", "write_password"]),
        Type.Object({ has_password: Type.Optional(Type.Boolean()) }),
      ]),
      detail: { summary: "A meter's own settings, without its passwords" },
    },
  );
