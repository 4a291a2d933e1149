import { type TSchema, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { coerce } from "../../core/coerce";
import { hasCode, requireValid } from "../../core/errors";
import { requireOwnAccount } from "../access-rules";
import { readJsonBody } from "../body";
import { type Call, callOf } from "../call";
import { parseQuery } from "../query";
import type { Route, RouteTable } from "../route-table";
import { judgeUnknownKeys, noteIgnored } from "../unknown-keys";

const NO_KEYS = Type.Object({});

function erases(route: Route): boolean {
  return route.erases ?? (route.method === "DELETE" && !route.body);
}

/** A client may post back what GET gave it for the same path, or for the path above. */
function postedBack({ path }: Route, routes: RouteTable): TSchema[] {
  const above = path.slice(0, path.lastIndexOf("/"));
  return [path, above].map((each) => routes.find("GET", each)?.response).filter((schema) => schema !== undefined);
}

function readParams(route: Route, { params }: Call): unknown {
  // Elysia gives null for a parameter that it cannot decode.
  for (const name in params) requireValid(params[name] !== null, `${name} in the path is not percent-encoded UTF-8`);
  return route.params ? coerce(route.params, params).value : params;
}

function readQuery(route: Route, call: Call): unknown {
  const { url } = call.request;
  const search = url.includes("?") ? new URL(url).search : "";
  if (search === "") return {};
  requireValid(route.path.startsWith("/ext/"), "query strings are not allowed on this route");
  const schema = route.query ?? NO_KEYS;
  const { value, unknownKeys } = coerce(schema, parseQuery(search, schema));
  judgeUnknownKeys(call, unknownKeys, { erases: erases(route), postedBack: [] });
  return value;
}

async function readBody(schema: TSchema, route: Route, call: Call, routes: RouteTable): Promise<unknown> {
  const { value, unknownKeys, repeatedFields, nullFields } = coerce(schema, await readJsonBody(call));
  if (route.access === "account") requireOwnAccount(call, value);
  requireValid(repeatedFields.length === 0, `${repeatedFields[0]} is given more than once, with different values`);
  judgeUnknownKeys(call, unknownKeys, { erases: erases(route), postedBack: postedBack(route, routes) });
  noteIgnored(call, "null", nullFields);
  return value;
}

/** The route takes no body. One that was sent all the same gets a note, or a refusal where the request erases. */
async function judgeStrayBody(route: Route, call: Call, routes: RouteTable): Promise<void> {
  const body = await readJsonBody(call).catch((error) => {
    if (erases(route) || !hasCode(error, "invalid")) throw error;
    return error.message;
  });
  // HTTP libraries send these for "no body".
  if (body === null || body === "" || Bun.deepEquals(body, [])) return;
  const { value, unknownKeys } = coerce(NO_KEYS, body);
  judgeUnknownKeys(call, unknownKeys, { erases: erases(route), postedBack: postedBack(route, routes) });
  if (Bun.deepEquals(value, {})) return;
  requireValid(!erases(route), "this route takes no body. Nothing was done, since it erases what it does not name");
  call.notes.push("the body was ignored, since this route takes none");
}

function noteBodyOfGet({ request, notes }: Call): void {
  if (Number(request.headers.get("content-length")) > 0) notes.push("the body was ignored, since a GET takes none");
}

/** Reads the path, the query and the body generously, for Elysia to validate by the route's schemas. */
export const input = (routes: RouteTable) =>
  new Elysia()
    // Elysia parses before any other hook, but a body must stay unread until the caller is admitted.
    .onParse({ as: "scoped" }, () => "unread")
    .onTransform({ as: "scoped" }, async (context) => {
      const call = callOf(context.request);
      const route = call.route as Route;
      if (route.access === "account" && !route.body) requireOwnAccount(call, undefined);
      context.params = readParams(route, call) as typeof context.params;
      context.query = readQuery(route, call) as typeof context.query;
      context.body = undefined;
      if (route.body) context.body = await readBody(route.body, route, call, routes);
      else if (route.method === "GET") noteBodyOfGet(call);
      else if (!route.upload) await judgeStrayBody(route, call, routes);
      call.requireUserStillExists();
    });
