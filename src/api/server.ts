import type { Server } from "bun";
import { Elysia } from "elysia";
import { G13Error, systemReason } from "../core/errors";
import type { Log } from "../core/log";
import type { Exports } from "../export/exports";
import type { Gateway } from "../gateway";
import { Dispatcher } from "./dispatch";
import { type Route, route, Success } from "./route";
import { ROUTES } from "./routes";
import { WEB_PATHS, type WebFiles, webResponse } from "./web-files";

export interface ApiServer {
  port: number;
  /** Rejects if it has lost its port while changing certificates. */
  failed: Promise<never>;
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

/** Open, so that a supervisor needs no login. It tells only yes or no. */
function health(gateway: Gateway): Response {
  const isWell = gateway.health.problems().length === 0;
  return Response.json(
    { status: isWell ? "ok" : "error" },
    { status: isWell ? 200 : 503, headers: { Server: "g13", "Cache-Control": "no-store" } },
  );
}

function makeApp(
  gateway: Gateway,
  dispatcher: Dispatcher,
  web: () => Promise<WebFiles>,
  server: () => Server<unknown>,
) {
  const app = new Elysia();
  // The body is read after the access check, with a limit, and whatever its Content-Type.
  const options = { parse: "none" } as const;
  const add = (method: string, path: string, definition: Route) =>
    app.route(
      method,
      path,
      ({ request, params }) => dispatcher.answer(definition, request, params ?? {}, server()),
      options,
    );
  for (const definition of ROUTES) for (const path of definition.paths) add(definition.method, path, definition);
  for (const path of WEB_PATHS) app.get(path, async ({ request }) => webResponse(await web(), request));
  app.get("/healthz", () => health(gateway));
  add("ALL", "/*", NOT_FOUND);
  return app;
}

export function serveApi(
  gateway: Gateway,
  exports: Exports,
  host: string,
  wantedPort: number,
  web: () => Promise<WebFiles>,
  log: Log,
): ApiServer {
  const dispatcher = new Dispatcher(gateway, exports, log);
  const servers = new Set<Server<unknown>>();
  const listen = (port: number) => {
    // Our own size limits come first, and say what they are.
    const limits = { idleTimeout: IDLE_TIMEOUT_SECONDS, maxRequestBodySize: Number.MAX_SAFE_INTEGER };
    const tls = gateway.certificates.identity;
    try {
      // Elysia's default shares the port, so a second gateway would silently take half the requests.
      const options = { ...limits, hostname: host, port, tls, reusePort: false, development: false };
      const app = makeApp(gateway, dispatcher, web, () => server).listen(options);
      const server = app.server as Server<unknown>;
      // Or Elysia would load the same routes into it twice more, for the sake of plugins that we do not have.
      app.server = null;
      // Elysia adds one for each start, which would keep every earlier gateway in memory.
      process.removeAllListeners("beforeExit");
      servers.add(server);
      return server;
    } catch (error) {
      throw new G13Error("port", `cannot listen on ${host} port ${port}: ${systemReason(error)}`);
    }
  };
  let current = listen(wantedPort);
  const port = current.port ?? wantedPort;
  const { promise: failed, reject } = Promise.withResolvers<never>();
  // A listener cannot change its certificate, so a new one takes over while the old one finishes its requests.
  gateway.certificates.changed = () => {
    const retired = current;
    void retired.stop().then(() => servers.delete(retired));
    try {
      current = listen(port);
    } catch (error) {
      reject(error);
    }
  };
  return { port, failed, stop: async () => void (await Promise.all([...servers].map((server) => server.stop(true)))) };
}
