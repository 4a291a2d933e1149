import { Elysia } from "elysia";
import { G13Error } from "../../core/errors";
import { requireAccess } from "../access-rules";
import { callOf } from "../call";
import { authenticate } from "../credentials";
import type { RouteTable } from "../route-table";

/** A browser sends cached Basic credentials along with another site's form, too. */
function requireOwnOrigin({ method, headers }: Request): void {
  const origin = method === "GET" ? null : headers.get("origin");
  if (origin === null) return;
  if (URL.parse(origin)?.origin !== URL.parse(`https://${headers.get("host")}`)?.origin) {
    throw new G13Error("forbidden", "Forbidden. The request comes from another site");
  }
}

/**
 * Finds the call's route and user, and applies the route's access rule. It is a transform hook because those run before validation, so
 * that 401 and 403 come before 400.
 */
export const access = (routes: RouteTable) =>
  new Elysia().onTransform({ as: "scoped" }, async ({ request, route, params }) => {
    const call = callOf(request);
    call.route = routes.find(request.method, route);
    call.params = params ?? {};
    requireOwnOrigin(request);
    const user = await authenticate(call);
    call.login = { user, account: call.gateway.users.accountOf(user) };
    requireAccess(call.route?.access, call);
  });
