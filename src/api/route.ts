import { type Static, type TSchema, type TUndefined, Type } from "@sinclair/typebox";
import type { Client } from "../access/authenticator";
import type { User } from "../access/users";
import type { Exports } from "../export/exports";
import type { Gateway } from "../gateway";
import type { EventStream } from "./event-stream";
import type { Streamed } from "./json-stream";
import type { LastErrors } from "./last-errors";

export type AccessRule =
  /** Anyone with the right password, even one that must be changed. */
  | "login"
  | "user"
  /** The user whom the body's `name` or else the path's `user` names, or an admin. */
  | "account"
  | "admin"
  /** A binding on the meter that the path's `serial` names. */
  | "meter-view"
  | "meter-configure";

export interface Call<Body = unknown, Query = unknown> {
  gateway: Gateway;
  exports: Exports;
  lastErrors: LastErrors;
  request: Request;
  /** It takes a system call, so it is found only where it is needed. */
  client(): Client;
  user: User;
  params: Record<string, string | undefined>;
  body: Body;
  query: Query;
  /** Lifts the limit on how long the connection may be idle. */
  keepWaiting(): void;
  /** For the response. */
  headers: Record<string, string>;
  /** What a successful reply lacks or leaves open. Its `Link` leads to them. */
  notes: string[];
}

export interface Route<
  Body extends TSchema = TSchema,
  Reply extends TSchema = TSchema,
  Query extends TSchema = TSchema,
> {
  method: "GET" | "POST" | "PUT" | "DELETE";
  /** Every spelling of the path. */
  paths: readonly string[];
  /** One line for the API reference. */
  summary: string;
  /** There is no route without one, and none that is open. */
  access: AccessRule;
  /** An empty body is read as `{}`. */
  body?: Body;
  /** Only under /ext. */
  query?: Query;
  /** It is no GET, but the audit log passes it over. */
  changesNothing?(body: Static<Body>): boolean;
  /** The handler reads the body itself, as an upload. */
  takesFile?: boolean;
  reply: Reply;
  /** Where it is not JSON. */
  replyType?: string;
  /** Where the manual answers a meter's failure with 502 and not 500. */
  meterFailureStatus?: 502;
  handle(call: Call<Static<Body>, Static<Query>>): Static<Reply> | Promise<Static<Reply> | Streamed | EventStream>;
}

/** A reply that is not JSON. */
export class Raw {
  constructor(
    readonly body: string | ReadableStream<Uint8Array>,
    readonly headers: Record<string, string>,
  ) {}
}

export function csvFile(name: string, text: string): Raw {
  return new Raw(text, {
    "Content-Type": "text/csv; charset=utf-8",
    "Content-Disposition": `attachment; filename="${name}.csv"`,
  });
}

/** `types` exists for the compiler only: through it the web UI gets each route's request and reply. */
export type TypedRoute<Line, Body, Reply, Query> = Route & {
  types?: { line: Line; body: Body; reply: Reply; query: Query };
};

/** Ties a handler's types to its schemas. */
export function route<
  Method extends Route["method"],
  Path extends string,
  Reply extends TSchema,
  Body extends TSchema = TUndefined,
  Query extends TSchema = TUndefined,
>(definition: Route<Body, Reply, Query> & { method: Method; paths: readonly Path[] }) {
  return definition as unknown as TypedRoute<`${Method} ${Path}`, Static<Body>, Static<Reply>, Static<Query>>;
}

export const Success = Type.Object({ status: Type.Literal("success") });
export const SUCCESS = { status: "success" } as const;
