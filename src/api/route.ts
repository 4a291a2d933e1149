import { type Static, type TSchema, type TUndefined, Type } from "@sinclair/typebox";
import type { Client } from "../gateway/auth/authenticator";
import type { Gateway } from "../gateway/gateway";
import type { User } from "../gateway/users";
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

export interface Call<Body = unknown> {
  gateway: Gateway;
  lastErrors: LastErrors;
  request: Request;
  client: Client;
  user: User;
  params: Record<string, string | undefined>;
  body: Body;
  /** For the response. */
  headers: Record<string, string>;
  /** What a successful reply lacks or leaves open. Its `Link` leads to them. */
  notes: string[];
}

export interface Route<Body extends TSchema = TSchema, Reply extends TSchema = TSchema> {
  method: "GET" | "POST" | "PUT" | "DELETE";
  /** Every spelling of the path. */
  paths: readonly string[];
  /** One line for the API reference. */
  summary: string;
  /** There is no route without one, and none that is open. */
  access: AccessRule;
  /** An empty body is read as `{}`. */
  body?: Body;
  /** The handler reads the body itself, as an upload. */
  takesFile?: boolean;
  reply: Reply;
  /** Where it is not JSON. */
  replyType?: string;
  /** Where the manual answers a meter's failure with 502 and not 500. */
  meterFailureStatus?: 502;
  handle(call: Call<Static<Body>>): Static<Reply> | Promise<Static<Reply> | Streamed | EventStream>;
}

/** A reply for people, not programs. */
export class Page {
  constructor(
    readonly html: string,
    readonly headers: Record<string, string>,
  ) {}
}

/** `types` exists for the compiler only: through it the web UI gets each route's request and reply. */
export type TypedRoute<Line, Body, Reply> = Route & { types?: { line: Line; body: Body; reply: Reply } };

/** Ties a handler's types to its schemas. */
export function route<
  Method extends Route["method"],
  Path extends string,
  Reply extends TSchema,
  Body extends TSchema = TUndefined,
>(definition: Route<Body, Reply> & { method: Method; paths: readonly Path[] }) {
  return definition as unknown as TypedRoute<`${Method} ${Path}`, Static<Body>, Static<Reply>>;
}

export const Success = Type.Object({ status: Type.Literal("success") });
export const SUCCESS = { status: "success" } as const;
