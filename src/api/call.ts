import type { Server } from "bun";
import type { Client } from "../access/authenticator";
import type { Account, User } from "../access/users";
import { G13Error } from "../core/errors";
import type { Log } from "../core/log";
import type { Exports } from "../export/exports";
import type { Gateway } from "../gateway";
import { clientOf } from "./client";
import type { LastErrors } from "./last-errors";
import type { OpenRequests } from "./open-requests";
import { RequestBody } from "./request-body";
import type { Route } from "./route-table";
import type { WebFiles } from "./web-files";

/** How long a connection may be silent, except while the gateway works on its request. */
export const IDLE_TIMEOUT_SECONDS = 30;

/** What the routes work with. A restart of the services replaces all of it, while the Elysia app stays. */
export interface Services {
  gateway: Gateway;
  exports: Exports;
  lastErrors: LastErrors;
  openRequests: OpenRequests;
  webFiles(): Promise<WebFiles>;
  log: Log;
}

/** How to reach a request's connection. Bun knows it by the request object that Bun itself made. */
export interface Connection {
  server: Server<undefined>;
  original: Request;
}

interface Login {
  user: User;
  account: Account;
}

/** One request to one gateway: who made it, and what its response will carry beside the body. */
export class Call {
  readonly body: RequestBody;
  /** Undefined until the credentials are accepted. */
  login: Login | undefined;
  /** Undefined until Elysia has matched one. */
  route: Route | undefined;
  /** The path's parameters. */
  params: Record<string, string | undefined> = {};
  /** Headers for a successful response. */
  readonly headers: Record<string, string> = {};
  /** What a successful reply lacks or leaves open. Its `Link` header leads to them. */
  readonly notes: string[] = [];
  /** The `Link` id of a reply that goes on after its handler has returned. */
  streamId: number | undefined;
  /** What the audit log will be told once the outcome is known. */
  auditedChange: { client: string; action: string; body: unknown } | undefined;

  constructor(
    readonly services: Services,
    readonly request: Request,
    private readonly connection: Connection,
  ) {
    this.body = new RequestBody(request);
  }

  get gateway(): Gateway {
    return this.services.gateway;
  }

  get user(): User {
    return this.requireLogin().user;
  }

  get account(): Account {
    return this.requireLogin().account;
  }

  /** For a request that lasts. Rights go by name, and a removed user's name may have been given to someone else. */
  requireUserStillExists(): void {
    if (this.account.isRemoved) throw new G13Error("unauthenticated", "the user has been removed");
  }

  client(): Client {
    return clientOf(this.connection.server.requestIP(this.connection.original));
  }

  suspendIdleTimeout(): void {
    this.connection.server.timeout(this.connection.original, 0);
  }

  resumeIdleTimeout(): void {
    this.connection.server.timeout(this.connection.original, IDLE_TIMEOUT_SECONDS);
  }

  private requireLogin(): Login {
    if (!this.login) throw new G13Error("unauthenticated", "no credentials");
    return this.login;
  }
}

const calls = new WeakMap<Request, Call>();

/** Elysia's `fetch` takes only a request, so its call is kept beside it. */
export function attachCall(request: Request, call: Call): void {
  calls.set(request, call);
}

export function callOf(request: Request): Call {
  const call = calls.get(request);
  if (!call) throw new Error("the request did not come through serveApi");
  return call;
}
