import { totalmem } from "node:os";
import { Type } from "@sinclair/typebox";
import { G13Error } from "../../core/errors";
import { PLATFORM, RELEASED_AT, VERSION } from "../../core/version";
import { DLMS_VERSION } from "../../protocol/dlms/acse";
import { Alias, clockTime, DateTime, Location, nonEmpty, Serial, timestamp } from "../fields";
import { route, SUCCESS, Success } from "../route";

/** The version in the manual's example. */
const JSON_API_VERSION = "0.9";
/** The manual's "Event" type, which all of the gateway's own have. */
const EVENT_TYPE = 2;

export const GATEWAY_ROUTES = [
  route({
    method: "GET",
    paths: ["/about"],
    summary: "Versions and serial of the gateway",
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
      hardwareversion: PLATFORM,
      model: "g13",
      jsonapiversion: JSON_API_VERSION,
      logicaldevicename: nameplate.serial,
      releasedate: timestamp(RELEASED_AT),
      serial: nameplate.number,
    }),
  }),
  route({
    method: "GET",
    paths: ["/ext/about"],
    summary: "Memory in bytes, the buses that have a port, what the gateway controls of its machine, and its problems",
    access: "user",
    reply: Type.Object({
      memory: Type.Object({ used: Type.Integer(), total: Type.Integer() }),
      buses: Type.Array(Type.Object({ bus: Type.String(), open: Type.Boolean() })),
      controls: Type.Object({ network: Type.Boolean(), firmware: Type.Boolean() }),
      problems: Type.Array(Type.String()),
    }),
    handle: ({ gateway: { buses, host, health } }) => ({
      memory: { used: process.memoryUsage.rss(), total: totalmem() },
      buses: [...buses.values()].map(({ name, connection }) => ({ bus: name, open: connection.isOpen })),
      controls: { network: Boolean(host.network), firmware: Boolean(host.installFirmware) },
      problems: health.problems(),
    }),
  }),
  route({
    method: "GET",
    paths: ["/gateway"],
    summary: "Alias, location and serial of the gateway",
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
    summary: "Change the gateway's alias or location",
    access: "admin",
    // The manual's body also has the serial, which cannot be changed and is not looked at.
    body: Type.Partial(Type.Object({ alias: Alias, location: Location })),
    reply: Success,
    handle({ gateway, body }) {
      nonEmpty(body, "alias or location");
      gateway.nameplate.save(body);
      return SUCCESS;
    },
  }),
  route({
    method: "GET",
    paths: ["/gateway/datetime"],
    summary: "The gateway's local time",
    access: "user",
    reply: Type.Object({ datetime: DateTime, status: Type.String() }),
    handle: ({ gateway: { clock } }) => ({ datetime: timestamp(clock.now()), status: clock.isSet ? "set" : "not set" }),
  }),
  route({
    method: "POST",
    paths: ["/gateway/datetime"],
    summary: "Set the gateway's local time",
    access: "admin",
    body: Type.Object({ datetime: DateTime }),
    reply: Success,
    async handle({ gateway, body, notes }) {
      await gateway.clock.set(clockTime(body.datetime, "datetime"));
      if (gateway.host.timeServer) notes.push(`the clock follows ${gateway.host.timeServer}, which will set it again`);
      gateway.events.raise("timeSet");
      return SUCCESS;
    },
  }),
  route({
    method: "POST",
    paths: ["/gateway/reboot"],
    summary: "Reboot the board, or without a board profile restart the gateway's services",
    access: "admin",
    reply: Type.Object({ status: Type.String() }),
    handle({ gateway }) {
      gateway.events.raise("rebooting");
      gateway.host.reboot();
      return { status: "Rebooting..." };
    },
  }),
  route({
    method: "GET",
    paths: ["/gateway/events"],
    summary: "The gateway's newest events, newest first",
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
    method: "GET",
    paths: ["/ext/events"],
    summary:
      "The same events with their subject: a meter, user or address. To a user who is no admin, only their own meters are named",
    access: "user",
    reply: Type.Object({
      events: Type.Array(
        Type.Object({
          index: Type.Integer(),
          id: Type.Integer(),
          category: Type.Integer(),
          timestamp: Type.String(),
          subject: Type.Optional(Type.String()),
        }),
      ),
    }),
    handle({ gateway: { events, users }, user }) {
      const isAdmin = users.isAdmin(user);
      return {
        events: events.newestFirst().map(({ position, id, category, epochMs, subject }) => ({
          index: position,
          id,
          category,
          timestamp: timestamp(epochMs),
          subject: subject && (isAdmin || users.access(user, subject)) ? subject : undefined,
        })),
      };
    },
  }),
  route({
    method: "DELETE",
    paths: ["/gateway/events"],
    summary: "Clear the gateway's events",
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
    summary: "What the Link header of an earlier response points to",
    access: "user",
    reply: Type.Object({ des: Type.String() }),
    handle({ lastErrors, user, params }) {
      const des = params.id === "0" ? "No error." : lastErrors.describe(user.name, Number(params.id));
      if (des === undefined) throw new G13Error("not-found", `no error ${params.id} is kept for this user`);
      return { des };
    },
  }),
];
