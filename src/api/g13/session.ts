import { Type } from "@sinclair/typebox";
import { forbidden, passwordChangeRequired } from "../access";
import { ENDED_SESSION_COOKIE, sessionCookie, sessionToken } from "../credentials";
import { NewPassword } from "../fields";
import { type Call, route, SUCCESS, Success } from "../route";
import { changeOwnPassword } from "./users";

function endSession({ gateway, request }: Call): void {
  const token = sessionToken(request);
  if (token !== undefined) gateway.sessions.end(token);
}

export const SESSION_ROUTES = [
  route({
    method: "GET",
    paths: ["/ext/session"],
    summary: "Whose credentials or session these are. It answers before the first password change too",
    access: "login",
    reply: Type.Object({ name: Type.String(), admin: Type.Boolean(), must_change_password: Type.Boolean() }),
    handle: ({ gateway, user }) => ({
      name: user.name,
      admin: gateway.users.isAdmin(user),
      must_change_password: user.mustChangePassword,
    }),
  }),
  route({
    method: "POST",
    paths: ["/login"],
    summary: "Begin a session. With oldkey and key, change the password first",
    access: "login",
    body: Type.Partial(Type.Object({ name: Type.String({ trim: true }), oldkey: Type.String(), key: NewPassword })),
    changesNothing: ({ key }) => key === undefined,
    reply: Success,
    async handle(call) {
      const { name, oldkey, key } = call.body;
      if (name !== undefined && name.toLowerCase() !== call.user.name) throw forbidden();
      const user = oldkey === undefined && key === undefined ? call.user : await changeOwnPassword(call, oldkey, key);
      if (user.mustChangePassword) throw passwordChangeRequired();
      endSession(call);
      call.headers["Set-Cookie"] = sessionCookie(call.gateway.sessions.begin(user));
      return SUCCESS;
    },
  }),
  route({
    method: "POST",
    paths: ["/logout"],
    summary: "End the session",
    access: "user",
    changesNothing: () => true,
    reply: Success,
    handle(call) {
      endSession(call);
      call.headers["Set-Cookie"] = ENDED_SESSION_COOKIE;
      return SUCCESS;
    },
  }),
];
