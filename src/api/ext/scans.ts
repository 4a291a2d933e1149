import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { G13Error } from "../../core/errors";
import { oneOf } from "../../core/schema";
import type { Settings } from "../../model/port";
import { Serial } from "../fields";
import { Token } from "../g13/scan-request";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { METER_SETTINGS, shownKeys } from "../setting-fields";
import { MeterPlace, placeOf } from "./meter-place";
import { Values, valuesOf } from "./values";

const ScanState = oneOf(["running", "done", "cancelled"]);

export const scanProgressRoutes = new Elysia({ tags: ["Scans and registry"] })
  .use(routeOptions)
  .get(
    "/ext/scan",
    ({ gateway: { scanner } }) => {
      if (!scanner.latest) throw new G13Error("not-found", "no scan has run since the gateway started");
      const { token, state, ports } = scanner.latest;
      const buses = ports.map(({ portId, progress, found, moves, problems, unnamed }) => {
        return { bus: portId, progress: Math.floor(progress * 100) / 100, found, moves, problems, unnamed };
      });
      return { token, state, buses };
    },
    {
      access: "admin",
      response: Type.Object({
        token: Token,
        state: ScanState,
        buses: Type.Array(
          Type.Object({
            bus: Type.String(),
            progress: Type.Number(),
            found: Type.Array(Serial),
            moves: Type.Array(Type.String()),
            problems: Type.Array(Type.String()),
            unnamed: Type.Array(
              Type.Object({
                address: Type.Integer(),
                suggestions: Type.Array(Type.String()),
                settings: Type.Unsafe<Settings>(Type.Object(shownKeys(METER_SETTINGS))),
              }),
            ),
          }),
        ),
      }),
      detail: { summary: "Progress and problems of the latest scan" },
    },
  )
  .get(
    "/ext/scanned",
    ({ gateway: { scanList, scanner, registry, ports, timers } }) => ({
      state: scanner.latest?.state,
      meters: scanList.all().map((entry) => ({
        serial: entry.serial,
        ...placeOf(entry),
        medium: ports.driver(entry.driverId).identify(entry.meterAddress, entry.portId).medium,
        registered: registry.find(entry.serial) !== undefined,
        ...(entry.heard && {
          maker: entry.heard.meterAddress.maker,
          signal_dbm: entry.heard.signalDbm,
          needs_key: entry.heard.needsKey,
          heard_seconds_ago: Math.floor((timers.now() - entry.heard.heardAt) / 1000),
        }),
      })),
    }),
    {
      access: "admin",
      response: Type.Object({
        state: Type.Optional(ScanState),
        meters: Type.Array(
          Type.Object({
            serial: Serial,
            ...MeterPlace.properties,
            medium: Type.String(),
            registered: Type.Boolean(),
            maker: Type.Optional(Type.String()),
            signal_dbm: Type.Optional(Type.Integer()),
            needs_key: Type.Optional(Type.Boolean()),
            heard_seconds_ago: Type.Optional(Type.Integer()),
          }),
        ),
      }),
      detail: {
        summary:
          "What scans have found and what has been heard, with the port of each meter, and the state of the latest scan",
      },
    },
  )
  .get(
    "/ext/scanned/:serial/values",
    async ({ gateway: { previews, registry, clock }, params: { serial } }) => {
      if (registry.find(serial)) throw new G13Error("conflict", `${serial} is registered; read it under /ext/meters`);
      const readout = await previews.read(serial);
      return { model: readout.model, ...valuesOf({ ...readout, epochMs: clock.now() }) };
    },
    {
      access: "admin",
      meterFailureStatus: 502,
      response: Type.Object({ model: Type.Optional(Type.String()), ...Values.properties }),
      detail: { summary: "Read a meter that a scan has found, to tell which it is" },
    },
  )
  .delete(
    "/ext/scan",
    async ({ gateway }) => {
      await gateway.scanner.cancel();
      return SUCCESS;
    },
    {
      access: "admin",
      response: Success,
      detail: { summary: "Cancel the running scan" },
    },
  );
