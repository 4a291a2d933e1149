import { Type } from "@sinclair/typebox";
import { oneOf } from "../../core/schema";
import { checkDistinct } from "../../model/rules";
import { updateGateway } from "../../system/firmware/gateway-update";
import { forbidden } from "../access";
import { listOf, Serial } from "../fields";
import { type Call, route, SUCCESS, Success } from "../route";
import { uploadedFile } from "../upload";

const MAX_METERS_PER_JOB = 10;
const Device = Type.Object({ serial: Serial, status: oneOf(["pending", "success", "failed"]) });

function job({ gateway: { meterUpdates, users }, user }: Call) {
  const { latest } = meterUpdates;
  const devices = latest?.meters.filter(({ serial }) => users.access(user, serial)) ?? [];
  return { devices, firmwareupdatecomplete: latest ? (latest.isRunning ? 1 : 2) : 0 };
}

export const FIRMWARE_ROUTES = [
  route({
    method: "POST",
    paths: ["/firmware"],
    summary: "Upload an image for meters or for the gateway, in place of the stored one",
    access: "admin",
    takesFile: true,
    reply: Success,
    async handle({ gateway, request }) {
      await gateway.image.store(uploadedFile(request));
      return SUCCESS;
    },
  }),
  route({
    method: "PUT",
    paths: ["/firmware"],
    summary: "Install the stored image as the gateway's firmware, and restart",
    access: "admin",
    reply: Success,
    async handle({ gateway: { image, host, events } }) {
      await updateGateway(image, host, events);
      return SUCCESS;
    },
  }),
  route({
    method: "PUT",
    paths: ["/meters/firmware", "/meterfirmware"],
    summary: "Send the stored image to meters, in the background",
    access: "admin",
    body: Type.Object({ meters: listOf(Serial, 1, MAX_METERS_PER_JOB, "serials") }),
    reply: Success,
    handle({ gateway: { registry, users, meterUpdates }, user, body }) {
      checkDistinct(body.meters, "meters", "the serial");
      const meters = body.meters.map((serial) => registry.get(serial));
      if (meters.some(({ serial }) => users.access(user, serial) !== "Configure")) throw forbidden();
      meterUpdates.start(meters);
      return SUCCESS;
    },
  }),
  route({
    method: "GET",
    paths: ["/meters/firmwareupdatestatus"],
    summary: "How the latest meter update stands: 0 none, 1 running, 2 over",
    access: "user",
    reply: Type.Object({ devices: Type.Array(Device), firmwareupdatecomplete: Type.Integer() }),
    handle(call) {
      const { devices, firmwareupdatecomplete } = job(call);
      return { devices: devices.map(({ serial, status }) => ({ serial, status })), firmwareupdatecomplete };
    },
  }),
  route({
    method: "GET",
    paths: ["/ext/meterfirmware"],
    summary: "The same, with each meter's progress and the reason for a failure",
    access: "user",
    reply: Type.Object({
      devices: Type.Array(
        Type.Object({ ...Device.properties, progress: Type.Number(), error: Type.Optional(Type.String()) }),
      ),
      firmwareupdatecomplete: Type.Integer(),
    }),
    handle: job,
  }),
];
