import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { forbidden, passwordChangeRequired } from "../access-rules";
import type { Call } from "../call";
import { SESSION_COOKIE, sessionToken } from "../credentials";
import { NewPassword } from "../fields";
import { auditCall } from "../hooks/audit";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { changeOwnPassword } from "./users";

const COOKIE_ATTRIBUTES = { path: "/", httpOnly: true, secure: true, sameSite: "strict" } as const;

function endSession({ gateway, request }: Call): void {
  const token = sessionToken(request);
  if (token !== undefined) gateway.sessions.end(token);
}

export const sessionRoutes = new Elysia({ tags: ["Logins and users"] })
  .use(routeOptions)
  .post(
    "/login",
    async ({ call, gateway, user, body, cookie }) => {
      const { name, oldkey, key } = body;
      if (key !== undefined) auditCall(call, body);
      if (name !== undefined && name.toLowerCase() !== user.name) throw forbidden();
      const changesPassword = oldkey !== undefined || key !== undefined;
      const loggedIn = changesPassword ? await changeOwnPassword(call, oldkey, key) : user;
      if (loggedIn.mustChangePassword) throw passwordChangeRequired();
      endSession(call);
      cookie[SESSION_COOKIE]?.set({ ...COOKIE_ATTRIBUTES, value: gateway.sessions.begin(loggedIn) });
      return SUCCESS;
    },
    {
      access: "login",
      audit: false,
      body: Type.Partial(Type.Object({ name: Type.String({ trim: true }), oldkey: Type.String(), key: NewPassword })),
      response: Success,
      detail: { summary: "Begin a session. With oldkey and key, change the password first" },
    },
  )
  .post(
    "/logout",
    ({ call, cookie }) => {
      endSession(call);
      cookie[SESSION_COOKIE]?.set({ ...COOKIE_ATTRIBUTES, value: "", maxAge: 0 });
      return SUCCESS;
    },
    {
      access: "user",
      audit: false,
      response: Success,
      detail: { summary: "End the session" },
    },
  );
