import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { FACTORY_LOGIN } from "../access/users";
import { oneOf } from "../core/schema";
import { callOf } from "./call";
import { webResponse } from "./web-files";

async function webFile({ request }: { request: Request }): Promise<Response> {
  const files = await callOf(request).services.webFiles();
  return webResponse(files, request);
}

/** A supervisor needs no login for it, so it tells only yes or no. */
function health({ request }: { request: Request }): Response {
  const isWell = callOf(request).gateway.health.problems().length === 0;
  const headers = { Server: "g13", "Cache-Control": "no-store" };
  return Response.json({ status: isWell ? "ok" : "error" }, { status: isWell ? 200 : 503, headers });
}

/** Empty unless the gateway is a demo. */
function demoLogins({ request }: { request: Request }) {
  const { settings, users } = callOf(request).gateway;
  const ready = settings.demoLogins?.filter(({ name }) => users.names().includes(name));
  const factory = users.awaitsFirstLogin ? [{ ...FACTORY_LOGIN, role: "The admin" }] : [];
  return { logins: ready?.length === 0 ? factory : (ready ?? []) };
}

/** The only routes that need no login. */
export const publicRoutes = new Elysia()
  .get("/", webFile, { detail: { hide: true } })
  .get("/ext/web/:name", webFile, { detail: { hide: true } })
  .get("/ext/demo-logins", demoLogins, {
    response: Type.Object({
      logins: Type.Array(Type.Object({ name: Type.String(), password: Type.String(), role: Type.String() })),
    }),
    detail: { hide: true },
  })
  .get("/healthz", health, {
    response: Type.Object({ status: oneOf(["ok", "error"]) }),
    detail: { tags: ["Gateway"], summary: "200 while the gateway has no problems, else 503", security: [] },
  });
