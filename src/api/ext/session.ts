import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { routeOptions } from "../route-options";

export const currentUserRoutes = new Elysia({ tags: ["Logins and users"] }).use(routeOptions).get(
  "/ext/session",
  ({ gateway, user }) => ({
    name: user.name,
    admin: gateway.users.isAdmin(user),
    tenant: gateway.users.isTenant(user),
    must_change_password: user.mustChangePassword,
  }),
  {
    access: "login",
    response: Type.Object({
      name: Type.String(),
      admin: Type.Boolean(),
      tenant: Type.Boolean(),
      must_change_password: Type.Boolean(),
    }),
    detail: { summary: "Whose credentials or session these are. It answers before the first password change too" },
  },
);
