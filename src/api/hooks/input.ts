import { Elysia } from "elysia";
import { coerce } from "../../core/coerce";
import { requireValid } from "../../core/errors";
import { requireOwnAccount } from "../access-rules";
import { readJsonBody } from "../body";
import { type Call, callOf } from "../call";
import type { Route, RouteFinder } from "../route-table";

function readQuery({ path, query }: Route, { request }: Call): unknown {
  const search = request.url.includes("?") ? new URL(request.url).search : "";
  requireValid(search === "" || path.startsWith("/ext/"), "query strings are not allowed on this route");
  return query ? coerce(query, Object.fromEntries(new URLSearchParams(search))).value : {};
}

function readParams(route: Route, { params }: Call): unknown {
  // Elysia gives null for a parameter that it cannot decode.
  for (const [name, value] of Object.entries(params)) {
    requireValid(value !== null, `${name} in the path is not percent-encoded UTF-8`);
  }
  return route.params ? coerce(route.params, params).value : params;
}

/** Reads the path, the query and the body generously, for Elysia to validate by the route's schemas. */
export const input = (findRoute: RouteFinder) =>
  new Elysia()
    // Elysia parses before any other hook, but a body must stay unread until the caller is admitted.
    .onParse({ as: "scoped" }, () => "unread")
    .onTransform({ as: "scoped" }, async (context) => {
      const call = callOf(context.request);
      const route = findRoute(context.request, context.route) as Route;
      context.params = readParams(route, call) as typeof context.params;
      context.query = readQuery(route, call) as typeof context.query;
      context.body = route.body && coerce(route.body, await readJsonBody(context.request)).value;
      if (route.access === "account") requireOwnAccount(call, context.body);
    });
