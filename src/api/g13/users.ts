import { Type } from "@sinclair/typebox";
import type { User } from "../../access/users";
import { G13Error, hasCode, requireValid } from "../../core/errors";
import { oneOf } from "../../core/schema";
import { agreedName, NewPassword, Serial, UserName } from "../fields";
import { type Call, route, SUCCESS, Success } from "../route";

const Name = Type.Optional(Type.String({ trim: true }));
const ACCESS = ["Configure", "View Only"] as const;

export async function changeOwnPassword({ gateway, user, client }: Call, oldkey?: string, key?: string): Promise<User> {
  requireValid(key !== undefined, "key is missing");
  requireValid(oldkey !== undefined, "oldkey is missing");
  const verified = await gateway.authenticator.verify(user.name, oldkey, client()).catch((error) => {
    throw hasCode(error, "unauthenticated") ? new G13Error("forbidden", "oldkey is not the current password") : error;
  });
  return gateway.users.changeOwnPassword(verified, oldkey, key);
}

export const USER_ROUTES = [
  route({
    method: "GET",
    paths: ["/users"],
    summary: "The users; for anyone but an admin, only themselves",
    access: "user",
    reply: Type.Object({ users: Type.Array(UserName) }),
    handle: ({ gateway: { users }, user }) => ({ users: users.isAdmin(user) ? users.names() : [user.name] }),
  }),
  route({
    method: "PUT",
    paths: ["/users"],
    summary: "Add a user, who must change the password at first login",
    access: "admin",
    body: Type.Object({ name: UserName, key: NewPassword }),
    reply: Success,
    async handle({ gateway, body }) {
      await gateway.users.add(body.name, body.key);
      return SUCCESS;
    },
  }),
  route({
    method: "POST",
    paths: ["/users/:user"],
    summary:
      "Change a password: one's own with oldkey, or as an admin another's. A name in the body overrides the path",
    access: "account",
    body: Type.Object({ name: Name, oldkey: Type.Optional(Type.String()), key: NewPassword }),
    reply: Success,
    async handle(call) {
      const { name = call.params.user ?? "", oldkey, key } = call.body;
      if (name === call.user.name) await changeOwnPassword(call, oldkey, key);
      else await call.gateway.users.assignPassword(name, key);
      return SUCCESS;
    },
  }),
  route({
    method: "DELETE",
    paths: ["/users/:user", "/users"],
    summary: "Remove a user",
    access: "admin",
    body: Type.Object({ name: Name }),
    reply: Success,
    handle({ gateway, params, body }) {
      gateway.users.remove(agreedName("name", params.user, body.name));
      return SUCCESS;
    },
  }),
  route({
    method: "GET",
    paths: ["/users/:user/bindings"],
    summary: "What a user may do with the gateway and each meter",
    access: "account",
    reply: Type.Object({ bindings: Type.Array(Type.Object({ serial: Serial, access: oneOf(ACCESS) })) }),
    handle: ({ gateway, params }) => ({ bindings: gateway.users.bindings(params.user ?? "") }),
  }),
  route({
    method: "PUT",
    paths: ["/users/:user/bindings"],
    summary: "Give a user access to a meter. Configure on the gateway's own serial makes an admin",
    access: "admin",
    body: Type.Object({ name: Name, serial: Serial, access: oneOf([...ACCESS, "No Access"]) }),
    reply: Success,
    handle({ gateway: { users, registry, nameplate }, params, body: { name, serial, access } }) {
      if (serial !== nameplate.serial) registry.get(serial);
      users.bind(agreedName("name", params.user, name), serial, access === "No Access" ? undefined : access);
      return SUCCESS;
    },
  }),
  route({
    method: "DELETE",
    paths: ["/users/:user/bindings"],
    summary: "Take a user's access to a meter away",
    access: "admin",
    body: Type.Object({ name: Name, serial: Serial }),
    reply: Success,
    handle({ gateway: { users, registry, nameplate }, params, body: { name, serial } }) {
      if (serial !== nameplate.serial) registry.get(serial);
      users.bind(agreedName("name", params.user, name), serial, undefined);
      return SUCCESS;
    },
  }),
];
