import { G13Error } from "../core/errors";
import type { Call } from "./call";

/** Each access rule, and whom it admits. Only `login` admits a user who must still change the password. */
export const ACCESS_RULES = {
  login: "any user, also before the first password change",
  user: "any user",
  /** The user is named by the body's `name`, or else by the path's `user`. */
  account: "that user, or an admin",
  admin: "admins",
  /** The meter is named by the path's `serial`. */
  "meter-view": "users bound to the meter",
  "meter-configure": "users with Configure on the meter",
};

export type AccessRule = keyof typeof ACCESS_RULES;

export function forbidden(): G13Error {
  return new G13Error("forbidden", "Forbidden. Access Denied");
}

export function passwordChangeRequired(): G13Error {
  return new G13Error("password-change-required", "Please reset password and try again.");
}

function bindingOnMeter({ gateway, user, params }: Call) {
  const meter = gateway.registry.get(params.serial ?? "");
  return gateway.users.access(user, meter.serial);
}

function isAdmitted(rule: AccessRule, call: Call): boolean {
  switch (rule) {
    case "login":
    case "user":
    // The account is checked by `requireOwnAccount`, once the body has been read.
    case "account":
      return true;
    case "admin":
      return call.gateway.users.isAdmin(call.user);
    case "meter-view":
      return bindingOnMeter(call) !== undefined;
    case "meter-configure":
      return bindingOnMeter(call) === "Configure";
  }
}

/** A route that names no rule admits nobody. */
export function requireAccess(rule: AccessRule | undefined, call: Call): void {
  if (rule === undefined) throw new G13Error("forbidden", "Forbidden. The route names no access rule");
  if (call.user.mustChangePassword && rule !== "login") throw passwordChangeRequired();
  if (!isAdmitted(rule, call)) throw forbidden();
}

/** The second half of the `account` rule. `body` is the one that the handler will get. */
export function requireOwnAccount({ gateway, user, params }: Call, body: unknown): void {
  const name = (body as { name?: unknown } | null | undefined)?.name ?? params.user;
  if (name !== user.name && !gateway.users.isAdmin(user)) throw forbidden();
}
