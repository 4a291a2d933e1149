import { G13Error } from "../core/errors";
import type { AccessRule, Call } from "./route";

export function forbidden(): G13Error {
  return new G13Error("forbidden", "Forbidden. Access Denied");
}

export function passwordChangeRequired(): G13Error {
  return new G13Error("password-change-required", "Please reset password and try again.");
}

/** A browser sends cached Basic credentials along with another site's form, too. */
export function checkOrigin(request: Request): void {
  const origin = request.headers.get("origin");
  if (request.method === "GET" || origin === null) return;
  if (URL.parse(origin)?.origin !== URL.parse(`https://${request.headers.get("host")}`)?.origin) {
    throw new G13Error("forbidden", "Forbidden. The request comes from another site");
  }
}

export function checkAccess(rule: AccessRule, { gateway, user, params }: Call): void {
  if (rule === "login") return;
  if (user.mustChangePassword) throw passwordChangeRequired();
  if (rule === "user") return;
  const isAllowed =
    rule === "admin"
      ? gateway.users.isAdmin(user)
      : gateway.users.access(user, gateway.registry.get(params.serial ?? "").serial) !== undefined;
  if (!isAllowed) throw forbidden();
}
