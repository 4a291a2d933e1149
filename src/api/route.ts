import { type Static, type TSchema, type TUndefined, Type } from "@sinclair/typebox";
import type { G13Error } from "../core/errors";
import type { Client } from "../gateway/auth/authenticator";
import type { Gateway } from "../gateway/gateway";
import type { User } from "../gateway/users";
import type { LastErrors } from "./last-errors";

export type AccessRule =
  /** Anyone with the right password, even one that must be changed. */
  | "login"
  | "user"
  | "admin"
  /** A binding on the meter that the path's `serial` names. */
  | "meter-view";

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
  /** Set where the reply is a partial success: its `Link` then explains what is missing. */
  problem?: G13Error;
}

export interface Route<Body extends TSchema = TSchema, Reply extends TSchema = TSchema> {
  method: "GET" | "POST" | "PUT" | "DELETE";
  /** Every spelling of the path. */
  paths: readonly string[];
  /** There is no route without one, and none that is open. */
  access: AccessRule;
  /** An empty body is read as `{}`. */
  body?: Body;
  reply: Reply;
  handle(call: Call<Static<Body>>): Static<Reply> | Promise<Static<Reply>>;
}

/** Ties a handler's types to its schemas. */
export function route<Reply extends TSchema, Body extends TSchema = TUndefined>(definition: Route<Body, Reply>): Route {
  return definition as unknown as Route;
}

export const Success = Type.Object({ status: Type.Literal("success") });
export const SUCCESS = { status: "success" } as const;
