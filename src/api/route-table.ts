import type { TSchema } from "@sinclair/typebox";
import type { AnyElysia } from "elysia";
import { lazy } from "../core/lazy";
import type { RouteFacts } from "./route-options";

/** A route as it was declared. */
export interface Route extends RouteFacts {
  method: string;
  path: string;
  /** Other spellings of a path have the same handler. */
  handler: unknown;
  params?: TSchema;
  query?: TSchema;
  body?: TSchema;
  response?: TSchema;
  detail: { summary?: string; tags?: string[]; hide?: boolean; security?: object[]; parameters?: object[] };
}

export function routesOf(app: Pick<AnyElysia, "routes">): Route[] {
  return app.routes.map(({ method, path, handler, hooks }) => {
    const { params, query, body, response } = hooks;
    const { "x-g13": facts, ...detail } = hooks.detail ?? {};
    return { ...facts, method, path, handler, params, query, body, response, detail };
  });
}

/** Finds the route that Elysia has matched, by the request's method and the context's `route`. */
export type RouteFinder = (request: Request, path: string) => Route | undefined;

/** The routes are listed at the first request, when all have been added. */
export function routeFinder(app: Pick<AnyElysia, "routes">): RouteFinder {
  const byPath = lazy(() => Map.groupBy(routesOf(app), ({ path }) => path));
  return (request, path) => {
    // Elysia answers HEAD by the GET route.
    const wanted = request.method === "HEAD" ? "GET" : request.method;
    const candidates = byPath().get(path);
    return candidates?.find(({ method }) => method === wanted || method === "ALL");
  };
}
