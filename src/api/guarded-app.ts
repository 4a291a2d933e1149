import { Elysia } from "elysia";
import { access } from "./hooks/access";
import { audit } from "./hooks/audit";
import { errors } from "./hooks/errors";
import { input } from "./hooks/input";
import { limits } from "./hooks/limits";
import { replies } from "./hooks/replies";
import { unreadBody } from "./hooks/unread-body";
import { notFound } from "./not-found";
import { publicRoutes } from "./public-routes";
import { RouteTable } from "./route-table";

/**
 * An app in which every route that is added needs a login and an access rule.
 *
 * A hook applies to the routes that come after it, and the hooks of one event run in this order. A request meets
 * `access`, `input`, Elysia's validation, `audit`, `limits`, its handler, and then `replies` or `errors`.
 */
export function guardedApp() {
  // The `input` hook decides about unknown keys, which Elysia's normalizing would drop without a word.
  const app = new Elysia({ normalize: false });
  const routes = new RouteTable(app);
  return app
    .use(publicRoutes)
    .use(replies)
    .use(audit)
    .use(limits)
    .use(unreadBody)
    .use(errors)
    .use(access(routes))
    .use(notFound(routes))
    .use(input(routes));
}
