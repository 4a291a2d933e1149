import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { requireValid } from "../../core/errors";
import { integerRange } from "../../core/schema";
import { withoutSecrets } from "../../model/setting-schemas";
import { Alias, Location, Serial } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";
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
  )
  .post(
    "/ext/meters/:serial/address",
    async ({ gateway: { registry }, params: { serial }, body: { address, baudrate } }) => {
      requireValid(address !== undefined || baudrate !== undefined, "address or baudrate is missing");
      if (address !== undefined) await registry.relocate(serial, { address });
      if (baudrate !== undefined) await registry.relocate(serial, { baudRate: baudrate });
      return SUCCESS;
    },
    {
      access: "admin",
      body: Type.Partial(Type.Object({ address: integerRange(0, 65_535), baudrate: integerRange(1, 1_000_000) })),
      meterFailureStatus: 502,
      response: Success,
      detail: { summary: "Set an M-Bus meter's primary address or baud rate in the meter itself" },
    },
  );
