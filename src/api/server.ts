import type { Server } from "bun";
import type { AnyElysia } from "elysia";
import { G13Error, systemReason } from "../core/errors";
import type { Log } from "../core/log";
import type { Exports } from "../export/exports";
import type { Gateway } from "../gateway";
import { app as apiApp } from "./app";
import { attachCall, Call, IDLE_TIMEOUT_SECONDS, type Services } from "./call";
import { ConnectionSweep } from "./connection-sweep";
import { LastErrors } from "./last-errors";
import { OpenRequests } from "./open-requests";
import type { WebFiles } from "./web-files";

export interface ApiServer {
  port: number;
  /** Rejects if it has lost its port while changing certificates. */
  failed: Promise<never>;
  stop(): Promise<void>;
}

/** Elysia finds a URL's path only behind a host name of three characters or more. */
const ROUTABLE_URL = /^https:\/\/[^/]{3}/;

/** A request whose Host is as short as "gw", or absent, gets a URL that Elysia can route. */
function routable(request: Request): Request {
  if (ROUTABLE_URL.test(request.url)) return request;
  const { pathname = "/", search = "" } = URL.parse(request.url, "https://localhost") ?? {};
  return new Request(`https://localhost${pathname}${search}`, request);
}

/** The line has no query, header or body, and names only a user who has logged in: any of those may hold a password. */
async function answerAndLog(app: AnyElysia, call: Call): Promise<Response> {
  const { request, services } = call;
  const startedAt = performance.now();
  const response = await app.fetch(request);
  const tookMs = (performance.now() - startedAt).toFixed(1);
  const { pathname } = new URL(request.url);
  const caller = call.login?.user.name ?? "-";
  services.log.debug(`${request.method} ${pathname} by ${caller}: ${response.status} in ${tookMs} ms`);
  return response;
}

/** By `app.fetch`, since `app.listen` serves one port at a time and leaves a process listener behind at each start. */
function listen(app: AnyElysia, services: Services, hostname: string, port: number): Server<undefined> {
  try {
    return Bun.serve({
      hostname,
      port,
      tls: services.gateway.certificates.identity,
      development: false,
      // A second gateway on the port must fail, and not take half the requests.
      reusePort: false,
      idleTimeout: IDLE_TIMEOUT_SECONDS,
      // Our own size limits come first, and say what they are.
      maxRequestBodySize: Number.MAX_SAFE_INTEGER,
      fetch(original, server) {
        const request = routable(original);
        const call = new Call(services, request, { server, original });
        attachCall(request, call);
        return services.log.isDebugging ? answerAndLog(app, call) : app.fetch(request);
      },
    });
  } catch (error) {
    throw new G13Error("port", `cannot listen on ${hostname} port ${port}: ${systemReason(error)}`);
  }
}

export function serveApi(
  gateway: Gateway,
  exports: Exports,
  host: string,
  wantedPort: number,
  webFiles: () => Promise<WebFiles>,
  log: Log,
  app: AnyElysia = apiApp,
): ApiServer {
  const lastErrors = new LastErrors();
  const openRequests = new OpenRequests(gateway);
  const services = { gateway, exports, lastErrors, openRequests, webFiles, log };
  let current = listen(app, services, host, wantedPort);
  const port = current.port ?? wantedPort;
  const servers = new Set([current]);
  const sweep = new ConnectionSweep(services, port);
  const { promise: failed, reject } = Promise.withResolvers<never>();

  // A listener cannot change its certificate, so a new one takes over while the old one finishes its requests.
  gateway.certificates.changed = () => {
    const retired = current;
    void retired.stop().then(() => servers.delete(retired));
    try {
      current = listen(app, services, host, port);
      servers.add(current);
    } catch (error) {
      reject(error);
    }
  };
  const stop = async () => {
    sweep.stop();
    await Promise.all([...servers].map((server) => server.stop(true)));
  };
  return { port, failed, stop };
}
