import type { Server } from "bun";
import type { User } from "../access/users";
import { G13Error, messageOf, systemCode } from "../core/errors";
import type { Log } from "../core/log";
import { andThen, type MaybeLater } from "../core/maybe-later";
import { validate } from "../core/schema";
import type { Exports } from "../export/exports";
import type { Gateway } from "../gateway";
import { checkAccess, checkAccount, checkOrigin } from "./access";
import { readJsonBody } from "./body";
import { clientOf, identify } from "./credentials";
import { EventStream, eventStream } from "./event-stream";
import { jsonStream, Streamed } from "./json-stream";
import { LastErrors } from "./last-errors";
import { errorResponse, jsonOf, okResponse } from "./responses";
import { type Call, Raw, type Route } from "./route";

/** Of logged-in users. Each holds a connection while it waits for a bus or a slow reader. */
export const MAX_OPEN_REQUESTS = 500;
const LIMIT_EVENT_EVERY_MS = 60_000;

function hasQuery(url: string): boolean {
  const mark = url.indexOf("?");
  return mark >= 0 && mark < url.length - 1;
}

function isLasting(reply: unknown): reply is Streamed | EventStream {
  return reply instanceof Streamed || reply instanceof EventStream;
}

/** Takes every request through the same steps: who is it, may they, is the input good, and only then the handler. */
export class Dispatcher {
  private readonly lastErrors = new LastErrors();
  private readonly open = new Set<Call>();
  private limitRaisedAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly gateway: Gateway,
    private readonly exports: Exports,
    private readonly log: Log,
  ) {}

  answer(route: Route, request: Request, params: Call["params"], server: Server<unknown>): MaybeLater<Response> {
    const { gateway, exports, lastErrors } = this;
    const client = () => clientOf(server.requestIP(request));
    const keepWaiting = () => server.timeout(request, 0);
    let known: User | undefined;
    const refuse = (thrown: unknown) => this.refusal(thrown, route, request, known);
    try {
      checkOrigin(request);
      const response = andThen(identify(request, client, gateway), (user) => {
        if (!user) throw new G13Error("unauthenticated", "no credentials");
        known = user;
        return this.serve(route, {
          gateway,
          exports,
          lastErrors,
          request,
          client,
          user,
          params,
          query: undefined,
          body: undefined,
          keepWaiting,
          headers: {},
          notes: [],
        });
      });
      return response instanceof Promise ? response.catch(refuse) : response;
    } catch (thrown) {
      return refuse(thrown);
    }
  }

  private serve(route: Route, call: Call): MaybeLater<Response> {
    const { request } = call;
    checkAccess(route.access, call);
    if (hasQuery(request.url) && !route.paths.some((path) => path.startsWith("/ext/") || path === "/*")) {
      throw new G13Error("invalid", "query strings are not allowed on this route");
    }
    if (route.query)
      call.query = validate(route.query, Object.fromEntries(new URL(request.url).searchParams), "the query");
    return andThen(route.body && readJsonBody(request), (body) => {
      if (route.access === "account") checkAccount(call, body);
      if (route.body) call.body = validate(route.body, body, "the body");
      const isRead = route.method === "GET" || route.changesNothing?.(call.body);
      return isRead ? this.run(route, call) : this.runAudited(route, call);
    });
  }

  private refusal(thrown: unknown, route: Route, request: Request, user: User | undefined): Response {
    const error = this.expected(thrown, route, request);
    const id = user ? this.lastErrors.record(user.name, error.message) : 0;
    const response = errorResponse(error, id, route.meterFailureStatus);
    // A challenge would have the browser put its own login box over the web UI's.
    if (request.headers.get("x-requested-with") === "g13") response.headers.delete("WWW-Authenticate");
    return response;
  }

  private async runAudited(route: Route, call: Call): Promise<Response> {
    const { request, user, client, body } = call;
    const entry = {
      user: user.name,
      client: client().address,
      action: `${route.method} ${new URL(request.url).pathname}`,
      body,
    };
    try {
      const response = await this.run(route, call);
      this.gateway.audit.record(entry);
      return response;
    } catch (error) {
      this.gateway.audit.record({ ...entry, error: messageOf(error) });
      throw error;
    }
  }

  private run(route: Route, call: Call): MaybeLater<Response> {
    this.requireRoom();
    const reply = route.handle(call);
    return reply instanceof Promise || isLasting(reply) ? this.holdOpen(route, call, reply) : this.whole(call, reply);
  }

  private async holdOpen(route: Route, call: Call, coming: unknown): Promise<Response> {
    // From here the bus's own timeouts apply: a readout at 300 baud takes a minute. An upload must keep coming.
    if (!route.takesFile) call.keepWaiting();
    this.open.add(call);
    let reply: unknown;
    try {
      reply = await coming;
    } finally {
      if (!isLasting(reply)) this.open.delete(call);
    }
    return isLasting(reply) ? this.streamed(route, call, reply) : this.whole(call, reply);
  }

  private whole({ user, headers, notes }: Call, reply: unknown): Response {
    const id = notes.length > 0 ? this.lastErrors.record(user.name, notes.join("; ")) : 0;
    return reply instanceof Raw
      ? okResponse(reply.body, id, { ...headers, ...reply.headers })
      : okResponse(jsonOf(reply), id, headers);
  }

  private streamed(route: Route, call: Call, reply: Streamed | EventStream): Response {
    const { lastErrors, user, request } = call;
    const id = lastErrors.record(user.name, "No error.");
    const ended = (error?: unknown) => {
      this.open.delete(call);
      if (error) lastErrors.record(user.name, this.expected(error, route, request).message, id);
    };
    if (request.signal.aborted) ended();
    else request.signal.addEventListener("abort", () => ended());
    if (reply instanceof Streamed) return okResponse(jsonStream(reply, ended), id, call.headers);
    return okResponse(eventStream(reply, request.signal, ended), id, { "Content-Type": "text/event-stream" });
  }

  private requireRoom(): void {
    if (this.open.size < MAX_OPEN_REQUESTS) return;
    const now = this.gateway.timers.now();
    if (now - this.limitRaisedAt > LIMIT_EVENT_EVERY_MS) {
      this.limitRaisedAt = now;
      this.gateway.events.raise("connectionLimit");
    }
    throw new G13Error("overloaded", `the gateway is already serving ${MAX_OPEN_REQUESTS} requests`, {
      retryAfterMs: 5000,
    });
  }

  private expected(error: unknown, { method, paths }: Route, request: Request): G13Error {
    if (error instanceof G13Error) return error;
    if (error === request.signal.reason) return new G13Error("cancelled", "the client went away");
    this.log.error(`${method} ${paths[0]} failed: ${error instanceof Error ? error.stack : error}`);
    const isStorage = systemCode(error)?.startsWith("SQLITE_");
    return new G13Error(
      "storage",
      isStorage ? `the database failed: ${messageOf(error)}` : "internal error; see the log",
    );
  }
}
