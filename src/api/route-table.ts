import type { TObject, TSchema } from "@sinclair/typebox";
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
  query?: TObject;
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

/** Lets the hooks see how a route was declared. */
export class RouteTable {
  /** Made at the first request, when all routes have been added. */
  private readonly byPath = lazy(() => Map.groupBy(this.all(), ({ path }) => path));

  constructor(private readonly app: Pick<AnyElysia, "routes">) {}

  all(): Route[] {
    return routesOf(this.app);
  }

  /** `path` is a route's own, such as "/users/:user". Elysia's context has it as `route`. */
  find(method: string, path: string): Route | undefined {
    // Elysia answers HEAD by the GET route.
    const wanted = method === "HEAD" ? "GET" : method;
    const candidates = this.byPath().get(path);
    return candidates?.find((route) => route.method === wanted || route.method === "ALL");
  }
}
