import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { meterUpdateStatus, UpdatedMeter } from "../meter-update-status";
import { routeOptions } from "../route-options";

export const meterFirmwareRoutes = new Elysia({ tags: ["Firmware"] })
  .use(routeOptions)
  .get("/ext/meterfirmware", ({ call }) => meterUpdateStatus(call), {
    access: "user",
    response: Type.Object({
      devices: Type.Array(
        Type.Object({ ...UpdatedMeter.properties, progress: Type.Number(), error: Type.Optional(Type.String()) }),
      ),
      firmwareupdatecomplete: Type.Integer(),
    }),
    detail: { summary: "The latest meter update, with each meter's progress and the reason for a failure" },
  });
