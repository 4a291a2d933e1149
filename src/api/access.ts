import { Type } from "@sinclair/typebox";
import { G13Error } from "../core/errors";
import { validate } from "../core/schema";
import type { AccessRule, Call } from "./route";

export function forbidden(): G13Error {
  return new G13Error("forbidden", "Forbidden. Access Denied");
}

export function passwordChangeRequired(): G13Error {
  return new G13Error("password-change-required", "Please reset password and try again.");
}

/** A browser sends cached Basic credentials along with another site's form, too. */
export function checkOrigin(request: Request): void {
  const origin = request.method === "GET" ? null : request.headers.get("origin");
  if (origin === null) return;
  if (URL.parse(origin)?.origin !== URL.parse(`https://${request.headers.get("host")}`)?.origin) {
    throw new G13Error("forbidden", "Forbidden. The request comes from another site");
  }
}

export function checkAccess(rule: AccessRule, { gateway, user, params }: Call): void {
  if (rule === "login") return;
  if (user.mustChangePassword) throw passwordChangeRequired();
  if (rule === "user" || rule === "account") return;
  if (rule === "admin" && !gateway.users.isAdmin(user)) throw forbidden();
  if (rule === "admin") return;
  const access = gateway.users.access(user, gateway.registry.get(params.serial ?? "").serial);
  if (!access || (rule === "meter-configure" && access !== "Configure")) throw forbidden();
}

const Named = Type.Object({ name: Type.Optional(Type.String({ trim: true })) });

/** The "account" rule's second half. The name is read just as the handler will read it. */
export function checkAccount({ gateway, user, params }: Call, body: unknown): void {
  const { name = params.user } = validate(Named, body ?? {}, "the body");
  if (name !== user.name && !gateway.users.isAdmin(user)) throw forbidden();
}
