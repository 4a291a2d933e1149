import { Type } from "@sinclair/typebox";
import { G13Error } from "../../core/errors";
import { RELEASED_AT, VERSION } from "../../core/version";
import { DLMS_VERSION } from "../../protocol/dlms/acse";
import { Alias, Location, Serial, timestamp } from "../fields";
import { route, SUCCESS, Success } from "../route";

/** The version in the manual's example. */
const JSON_API_VERSION = "0.9";
/** The manual's "Event" type, which all of the gateway's own have. */
const EVENT_TYPE = 2;

export const GATEWAY_ROUTES = [
  route({
    method: "GET",
    paths: ["/about"],
    access: "user",
    reply: Type.Object({
      cosemversion: Type.Integer(),
      firmwareversion: Type.String(),
      hardwareversion: Type.String(),
      model: Type.String(),
      jsonapiversion: Type.String(),
      logicaldevicename: Type.String(),
      releasedate: Type.String(),
      serial: Type.Integer(),
    }),
    handle: ({ gateway: { nameplate } }) => ({
      cosemversion: DLMS_VERSION,
      firmwareversion: VERSION,
      hardwareversion: `${process.platform}-${process.arch}`,
      model: "g13",
      jsonapiversion: JSON_API_VERSION,
      logicaldevicename: nameplate.serial,
      releasedate: timestamp(RELEASED_AT),
      serial: nameplate.number,
    }),
  }),
  route({
    method: "GET",
    paths: ["/gateway"],
    access: "user",
    reply: Type.Object({ alias: Alias, location: Location, serial: Serial }),
    handle: ({ gateway: { nameplate } }) => ({
      alias: nameplate.alias,
      location: nameplate.location,
      serial: nameplate.serial,
    }),
  }),
  route({
    method: "POST",
    paths: ["/gateway"],
    access: "admin",
    // The manual's body also has the serial, which cannot be changed and is not looked at.
    body: Type.Partial(Type.Object({ alias: Alias, location: Location })),
    reply: Success,
    handle({ gateway, body }) {
      if (Object.keys(body).length === 0) throw new G13Error("invalid", "alias or location is missing");
      gateway.nameplate.save(body);
      return SUCCESS;
    },
  }),
  route({
    method: "GET",
    paths: ["/gateway/events"],
    access: "user",
    reply: Type.Object({
      events: Type.Array(
        Type.Object({
          category: Type.Integer(),
          index: Type.Integer(),
          id: Type.Integer(),
          timestamp: Type.String(),
          type: Type.Integer(),
        }),
      ),
    }),
    handle: ({ gateway }) => ({
      events: gateway.events.newestFirst().map(({ category, position, id, epochMs }) => ({
        category,
        index: position,
        id,
        timestamp: timestamp(epochMs),
        type: EVENT_TYPE,
      })),
    }),
  }),
  route({
    method: "DELETE",
    paths: ["/gateway/events"],
    access: "admin",
    reply: Success,
    handle({ gateway }) {
      gateway.events.clear();
      return SUCCESS;
    },
  }),
  route({
    method: "GET",
    paths: ["/lasterror/:id"],
    access: "user",
    reply: Type.Object({ des: Type.String() }),
    handle({ lastErrors, user, params }) {
      const des = params.id === "0" ? "No error." : lastErrors.describe(user.name, Number(params.id));
      if (des === undefined) throw new G13Error("not-found", `no error ${params.id} is kept for this user`);
      return { des };
    },
  }),
];
