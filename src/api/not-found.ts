import { Elysia } from "elysia";
import { G13Error } from "../core/errors";
import { routeOptions } from "./route-options";

/** Any other path. Strangers get 401 here too, and so learn nothing of which paths exist. */
export const notFound = new Elysia().use(routeOptions).all(
  "/*",
  () => {
    throw new G13Error("not-found", "URI not found.");
  },
  { access: "user", audit: false, parse: "none", detail: { hide: true } },
);
