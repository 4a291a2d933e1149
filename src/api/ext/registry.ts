import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { withoutSecrets } from "../../model/setting-schemas";
import { Alias, Location, Serial } from "../fields";
import { routeOptions } from "../route-options";
import { hasPassword, METER_SETTINGS, shownKeys, withSettings } from "../setting-fields";
import { MeterPlace, placeOf } from "./meter-place";

export const registryDetailRoutes = new Elysia({ tags: ["Scans and registry"] })
  .use(routeOptions)
  .get(
    "/ext/registry",
    ({ gateway }) => ({
      meters: gateway.registry.all().map(({ registration }) => {
        const { id, serial, alias, location } = registration;
        return { id, serial, alias, location, ...placeOf(registration) };
      }),
    }),
    {
      access: "admin",
      response: Type.Object({
        meters: Type.Array(
          Type.Object({
            id: Type.Integer(),
            serial: Serial,
            alias: Alias,
            location: Location,
            ...MeterPlace.properties,
          }),
        ),
      }),
      detail: { summary: "Every registered meter, also those that this admin is not bound to" },
    },
  )
  .get(
    "/ext/meters/:serial/settings",
    ({ gateway, params }) => {
      const { driverId, meterAddress, options } = gateway.registry.get(params.serial).registration;
      const { shown, secrets } = withoutSecrets(options, gateway.ports.driver(driverId).meterSchema);
      return { baudrate: meterAddress.baudRate, ...shown, has_password: hasPassword(secrets) };
    },
    {
      access: "admin",
      response: withSettings({ has_password: Type.Optional(Type.Boolean()) }, shownKeys(METER_SETTINGS)),
      detail: { summary: "A meter's own settings, without its passwords" },
    },
  );
