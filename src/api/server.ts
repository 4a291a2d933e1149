import { Elysia } from "elysia";
import { G13Error, systemReason } from "../core/errors";
import type { Log } from "../core/log";
import type { TlsIdentity } from "../gateway/certificate";
import type { Gateway } from "../gateway/gateway";
import { Dispatcher } from "./dispatch";
import { type Route, route, Success } from "./route";
import { ROUTES } from "./routes";

export interface ApiServer {
  port: number;
  stop(): Promise<void>;
}

const IDLE_TIMEOUT_SECONDS = 30;

/** Strangers get 401 here too, and so learn nothing of which paths exist. */
const NOT_FOUND = route({
  method: "GET",
  paths: ["/*"],
  summary: "Any other path",
  access: "user",
  reply: Success,
  handle() {
    throw new G13Error("not-found", "URI not found.");
  },
});

export function serveApi(gateway: Gateway, host: string, port: number, tls: TlsIdentity, log: Log): ApiServer {
  const dispatcher = new Dispatcher(gateway, log);
  const app = new Elysia();
  const add = (method: string, path: string, definition: Route) =>
    app.route(
      method,
      path,
      ({ request, params, server }) => dispatcher.answer(definition, request, params ?? {}, server),
      {
        // The body is read after the access check, with a limit, and whatever its Content-Type.
        parse: "none",
      },
    );
  for (const definition of ROUTES) for (const path of definition.paths) add(definition.method, path, definition);
  add("ALL", "/*", NOT_FOUND);
  // Our own size limits come first, and say what they are.
  const limits = { idleTimeout: IDLE_TIMEOUT_SECONDS, maxRequestBodySize: Number.MAX_SAFE_INTEGER };
  try {
    // Elysia's default shares the port, so a second gateway would silently take half the requests.
    app.listen({ ...limits, hostname: host, port, tls, reusePort: false, development: false });
  } catch (error) {
    throw new G13Error("port", `cannot listen on ${host} port ${port}: ${systemReason(error)}`);
  }
  return { port: app.server?.port ?? port, stop: async () => void (await app.stop(true)) };
}
