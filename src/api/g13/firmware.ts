import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { checkDistinct } from "../../model/rules";
import { updateGateway } from "../../system/firmware/gateway-update";
import { imageTooLarge, MAX_IMAGE_BYTES } from "../../system/firmware/image-file";
import { forbidden } from "../access-rules";
import { listOf, Serial } from "../fields";
import { meterUpdateStatus, UpdatedMeter } from "../meter-update-status";
import type { RouteContext } from "../route-options";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { uploadedFile } from "../upload";

const MAX_METERS_PER_JOB = 10;
function updateMeters({ gateway: { registry, users, meterUpdates }, user, body }: RouteContext<{ meters: string[] }>) {
  checkDistinct(body.meters, "meters", "the serial");
  const meters = body.meters.map((serial) => registry.get(serial));
  if (meters.some(({ serial }) => users.access(user, serial) !== "Configure")) throw forbidden();
  meterUpdates.start(meters);
  return SUCCESS;
}

const UPDATE_METERS = {
  access: "admin",
  body: Type.Object({ meters: listOf(Serial, 1, MAX_METERS_PER_JOB, "serials") }),
  response: Success,
  detail: { summary: "Send the stored image to meters, in the background" },
} as const;

export const firmwareRoutes = new Elysia({ tags: ["Firmware"] })
  .use(routeOptions)
  .post(
    "/firmware",
    async ({ call, gateway }) => {
      await gateway.image.store(uploadedFile(call, MAX_IMAGE_BYTES, imageTooLarge));
      return SUCCESS;
    },
    {
      access: "admin",
      upload: true,
      response: Success,
      detail: { summary: "Upload an image for meters or for the gateway, in place of the stored one" },
    },
  )
  .put(
    "/firmware",
    async ({ gateway }) => {
      await updateGateway(gateway);
      return SUCCESS;
    },
    {
      access: "admin",
      response: Success,
      detail: { summary: "Install the stored image as the gateway's firmware, and restart" },
    },
  )
  .put("/meters/firmware", updateMeters, UPDATE_METERS)
  .put("/meterfirmware", updateMeters, UPDATE_METERS)
  .get(
    "/meters/firmwareupdatestatus",
    ({ call }) => {
      const { devices, firmwareupdatecomplete } = meterUpdateStatus(call);
      return { devices: devices.map(({ serial, status }) => ({ serial, status })), firmwareupdatecomplete };
    },
    {
      access: "user",
      response: Type.Object({ devices: Type.Array(UpdatedMeter), firmwareupdatecomplete: Type.Integer() }),
      detail: { summary: "How the latest meter update stands: 0 none, 1 running, 2 over" },
    },
  );
