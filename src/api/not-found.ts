import { Elysia } from "elysia";
import { G13Error } from "../core/errors";
import { routeOptions } from "./route-options";
import type { RouteTable } from "./route-table";

const partsOf = (path: string) => path.replace(/\/$/, "").split("/");
const isParameter = (part: string) => part.startsWith(":");
const parameterCount = (pattern: string) => partsOf(pattern).filter(isParameter).length;

function matches(pattern: string, path: string): boolean {
  const wanted = partsOf(pattern);
  const given = partsOf(path);
  if (wanted.length !== given.length) return false;
  return wanted.every((part, index) => (isParameter(part) ? given[index] !== "" : part === given[index]));
}

/** A fixed path such as /meters/firmware goes before a pattern such as /meters/:serial. */
function methodsFor(path: string, routes: RouteTable): string[] {
  const matching = routes.all().filter((route) => route.method !== "ALL" && matches(route.path, path));
  const fewest = Math.min(...matching.map((route) => parameterCount(route.path)));
  return matching.filter((route) => parameterCount(route.path) === fewest).map(({ method }) => method);
}

function refusal(method: string, path: string, routes: RouteTable): G13Error {
  const allowedMethods = methodsFor(path, routes);
  if (allowedMethods.length === 0) return new G13Error("not-found", "URI not found.");
  const message = `${path} does not take ${method}; it takes ${allowedMethods.join(", ")}`;
  return new G13Error("wrong-method", message, { allowedMethods });
}

/** Any other path or method. Strangers get 401 here too, and so learn nothing of which paths exist. */
export const notFound = (routes: RouteTable) =>
  new Elysia().use(routeOptions).all(
    "/*",
    ({ request, path }) => {
      throw refusal(request.method, path, routes);
    },
    { access: "user", audit: false, parse: "none", detail: { hide: true } },
  );
