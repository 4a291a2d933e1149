import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { PLATFORM, RELEASED_AT, VERSION } from "../../core/version";
import { clockNotice } from "../../history/time/clock-notice";
import { DLMS_VERSION } from "../../protocol/dlms/acse";
import { momentOfLocalTime } from "../../system/clock";
import { Alias, clockTime, DateTime, Location, nonEmpty, Serial, timestamp } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";

/** The version in the manual's example. */
const JSON_API_VERSION = "0.9";

export const gatewayRoutes = new Elysia({ tags: ["Gateway"] })
  .use(routeOptions)
  .get(
    "/about",
    ({ gateway: { nameplate } }) => ({
      cosemversion: DLMS_VERSION,
      firmwareversion: VERSION,
      hardwareversion: PLATFORM,
      model: "g13",
      jsonapiversion: JSON_API_VERSION,
      logicaldevicename: nameplate.serial,
      releasedate: timestamp(RELEASED_AT),
      serial: nameplate.number,
    }),
    {
      access: "user",
      response: Type.Object({
        cosemversion: Type.Integer(),
        firmwareversion: Type.String(),
        hardwareversion: Type.String(),
        model: Type.String(),
        jsonapiversion: Type.String(),
        logicaldevicename: Type.String(),
        releasedate: Type.String(),
        serial: Type.Integer(),
      }),
      detail: { summary: "Versions and serial of the gateway" },
    },
  )
  .get(
    "/gateway",
    ({ gateway: { nameplate } }) => ({
      alias: nameplate.alias,
      location: nameplate.location,
      serial: nameplate.serial,
    }),
    {
      access: "user",
      response: Type.Object({ alias: Alias, location: Location, serial: Serial }),
      detail: { summary: "Alias, location and serial of the gateway" },
    },
  )
  .post(
    "/gateway",
    ({ gateway, body }) => {
      nonEmpty(body, "alias or location");
      gateway.nameplate.save(body);
      return SUCCESS;
    },
    {
      access: "admin",
      // The manual's body also has the serial, which cannot be changed.
      body: Type.Partial(Type.Object({ alias: Alias, location: Location }), { ignoredKeys: ["serial"] }),
      response: Success,
      detail: { summary: "Change the gateway's alias or location" },
    },
  )
  .get(
    "/gateway/datetime",
    ({ gateway: { clock } }) => ({ datetime: timestamp(clock.now()), status: clock.isSet ? "set" : "not set" }),
    {
      access: "user",
      response: Type.Object({ datetime: DateTime, status: Type.String() }),
      detail: { summary: "The gateway's local time" },
    },
  )
  .post(
    "/gateway/datetime",
    async ({ gateway, body, call }) => {
      const { time, epochMs } = clockTime(body.datetime, "datetime");
      await gateway.clock.set(epochMs ?? momentOfLocalTime(time));
      if (gateway.host.timeServer)
        call.notes.push(`the clock follows ${gateway.host.timeServer}, which will set it again`);
      const notice = clockNotice(gateway.history.timeline);
      if (notice?.isProblem) call.notes.push(notice.text);
      gateway.events.raise("timeSet");
      return SUCCESS;
    },
    {
      access: "admin",
      body: Type.Object({ datetime: DateTime }),
      response: Success,
      detail: { summary: "Set the gateway's time. With no Z or offset at its end, it is in the gateway's zone" },
    },
  )
  .post(
    "/gateway/reboot",
    ({ gateway }) => {
      gateway.events.raise("rebooting");
      gateway.host.reboot();
      return { status: "Rebooting..." };
    },
    {
      access: "admin",
      response: Type.Object({ status: Type.String() }),
      detail: { summary: "Reboot the board, or without a board profile restart the gateway's services" },
    },
  );
