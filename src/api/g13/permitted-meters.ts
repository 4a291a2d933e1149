import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { MAX_PERMITTED } from "../../ports/permitted-meters";
import { listOf, Serial } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";

const Permitted = Type.Object({ meters: listOf(Serial, 0, MAX_PERMITTED, "serials") });

export const permittedMeterRoutes = new Elysia({ tags: ["Scans and registry"] })
  .use(routeOptions)
  .get(
    "/permittedmeters",
    ({ gateway, user }) => {
      const isAdmin = gateway.users.isAdmin(user);
      return { meters: gateway.permitted.all().filter((serial) => isAdmin || gateway.users.access(user, serial)) };
    },
    {
      access: "user",
      response: Permitted,
      detail: { summary: "The wireless meters that may join; for anyone but an admin, only their own" },
    },
  )
  .put(
    "/permittedmeters",
    ({ gateway, body }) => {
      gateway.permitted.add(body.meters);
      return SUCCESS;
    },
    {
      access: "admin",
      body: Permitted,
      response: Success,
      detail: { summary: "Permit wireless meters" },
    },
  )
  .delete(
    "/permittedmeters",
    ({ gateway, body }) => {
      gateway.permitted.remove(body.meters);
      return SUCCESS;
    },
    {
      access: "admin",
      body: Permitted,
      response: Success,
      detail: { summary: "Take wireless meters off the list" },
    },
  );
