import { Type } from "@sinclair/typebox";
import { G13Error, hasCode } from "../../core/errors";
import type { User } from "../../gateway/users";
import { forbidden, passwordChangeRequired } from "../access";
import { ENDED_SESSION_COOKIE, sessionCookie, sessionToken } from "../credentials";
import { NewPassword } from "../fields";
import { type Call, route, SUCCESS, Success } from "../route";

async function changeOwnPassword({ gateway, user, client }: Call, oldkey?: string, key?: string): Promise<User> {
  if (oldkey === undefined || key === undefined) {
    throw new G13Error("invalid", `${key === undefined ? "key" : "oldkey"} is missing`);
  }
  const verified = await gateway.authenticator.verify(user.name, oldkey, client).catch((error) => {
    throw hasCode(error, "unauthenticated") ? new G13Error("forbidden", "oldkey is not the current password") : error;
  });
  return gateway.users.changeOwnPassword(verified, oldkey, key);
}

function endSession({ gateway, request }: Call): void {
  const token = sessionToken(request);
  if (token !== undefined) gateway.sessions.end(token);
}

export const SESSION_ROUTES = [
  route({
    method: "POST",
    paths: ["/login"],
    access: "login",
    body: Type.Partial(Type.Object({ name: Type.String({ trim: true }), oldkey: Type.String(), key: NewPassword })),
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
    access: "user",
    reply: Success,
    handle(call) {
      endSession(call);
      call.headers["Set-Cookie"] = ENDED_SESSION_COOKIE;
      return SUCCESS;
    },
  }),
];
