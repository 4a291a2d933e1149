import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import type { User } from "../../access/users";
import { G13Error, hasCode, requireValid } from "../../core/errors";
import { oneOf } from "../../core/schema";
import type { Call } from "../call";
import { agreedName, NewPassword, Serial, UserName } from "../fields";
import type { RouteContext } from "../route-options";
import { routeOptions, SUCCESS, Success } from "../route-options";

const Name = Type.Optional(Type.String({ trim: true }));
const ACCESS = ["Configure", "View Only"] as const;

export async function changeOwnPassword(call: Call, oldkey?: string, key?: string): Promise<User> {
  const { gateway, user } = call;
  requireValid(key !== undefined, "key is missing");
  requireValid(oldkey !== undefined, "oldkey is missing");
  const verified = await gateway.authenticator.verify(user.name, oldkey, call.client()).catch((error) => {
    throw hasCode(error, "unauthenticated") ? new G13Error("forbidden", "oldkey is not the current password") : error;
  });
  return gateway.users.changeOwnPassword(verified, oldkey, key);
}

function removeUser({ call, exports, body }: RouteContext<{ name?: string }>) {
  exports.removeUser(agreedName("name", call.params.user, body.name));
  return SUCCESS;
}

const REMOVE_USER = {
  access: "admin",
  body: Type.Object({ name: Name }),
  response: Success,
  detail: { summary: "Remove a user" },
} as const;

export const userRoutes = new Elysia({ tags: ["Logins and users"] })
  .use(routeOptions)
  .get("/users", ({ gateway: { users }, user }) => ({ users: users.isAdmin(user) ? users.names() : [user.name] }), {
    access: "user",
    response: Type.Object({ users: Type.Array(UserName) }),
    detail: { summary: "The users; for anyone but an admin, only themselves" },
  })
  .put(
    "/users",
    async ({ gateway, body }) => {
      await gateway.users.add(body.name, body.key);
      return SUCCESS;
    },
    {
      access: "admin",
      body: Type.Object({ name: UserName, key: NewPassword }),
      response: Success,
      detail: { summary: "Add a user, who must change the password at first login" },
    },
  )
  .post(
    "/users/:user",
    async ({ call, gateway, user, params, body }) => {
      const { name = params.user, oldkey, key } = body;
      if (name === user.name) await changeOwnPassword(call, oldkey, key);
      else await gateway.users.assignPassword(name, key);
      return SUCCESS;
    },
    {
      access: "account",
      body: Type.Object({ name: Name, oldkey: Type.Optional(Type.String()), key: NewPassword }),
      response: Success,
      detail: {
        summary:
          "Change a password: one's own with oldkey, or as an admin another's. A name in the body overrides the path",
      },
    },
  )
  .delete("/users/:user", removeUser, REMOVE_USER)
  .delete("/users", removeUser, REMOVE_USER)
  .get("/users/:user/bindings", ({ gateway, params }) => ({ bindings: gateway.users.bindings(params.user) }), {
    access: "account",
    response: Type.Object({ bindings: Type.Array(Type.Object({ serial: Serial, access: oneOf(ACCESS) })) }),
    detail: { summary: "What a user may do with the gateway and each meter" },
  })
  .put(
    "/users/:user/bindings",
    ({ gateway: { users, registry, nameplate }, params, body: { name, serial, access } }) => {
      if (serial !== nameplate.serial) registry.get(serial);
      users.bind(agreedName("name", params.user, name), serial, access === "No Access" ? undefined : access);
      return SUCCESS;
    },
    {
      access: "admin",
      body: Type.Object({ name: Name, serial: Serial, access: oneOf([...ACCESS, "No Access"]) }),
      response: Success,
      detail: { summary: "Give a user access to a meter. Configure on the gateway's own serial makes an admin" },
    },
  )
  .delete(
    "/users/:user/bindings",
    ({ gateway: { users, registry, nameplate, site }, params, body: { name, serial } }) => {
      // The access to a removed meter, which waits for its successor, can be taken away too.
      if (serial !== nameplate.serial && !site.points.ofMeter(serial)) registry.get(serial);
      users.bind(agreedName("name", params.user, name), serial, undefined);
      return SUCCESS;
    },
    {
      access: "admin",
      body: Type.Object({ name: Name, serial: Serial }, { ignoredKeys: ["access"] }),
      response: Success,
      detail: { summary: "Take a user's access to a meter away" },
    },
  );
