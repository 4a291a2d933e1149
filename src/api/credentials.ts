import type { User } from "../access/users";
import { G13Error } from "../core/errors";
import type { Call } from "./call";

export const SESSION_COOKIE = "g13_session";
const utf8 = new TextDecoder("utf-8", { fatal: true });

export function sessionToken(request: Request): string | undefined {
  const header = request.headers.get("cookie");
  if (header === null) return undefined;
  return new Bun.CookieMap(header).get(SESSION_COOKIE) ?? undefined;
}

function basicCredentials(header: string): { name: string; password: string } {
  const bytes = Buffer.from(/^basic +(\S+)$/i.exec(header)?.[1] ?? "", "base64");
  let text: string;
  try {
    text = utf8.decode(bytes);
  } catch {
    // Python's requests and Windows PowerShell send Latin-1.
    text = bytes.toString("latin1");
  }
  const colon = text.indexOf(":");
  if (colon < 0) throw new G13Error("unauthenticated", "the Authorization header is not Basic");
  return { name: text.slice(0, colon), password: text.slice(colon + 1) };
}

/** Finds the user by Basic authentication if the request has it, else by its session. */
export async function authenticate(call: Call): Promise<User> {
  const { request, gateway } = call;
  const header = request.headers.get("authorization");
  if (header !== null) {
    const { name, password } = basicCredentials(header);
    return await gateway.authenticator.verify(name, password, call.client());
  }
  const token = sessionToken(request);
  const user = token === undefined ? undefined : gateway.sessions.userOf(token);
  if (!user) throw new G13Error("unauthenticated", "no credentials");
  return user;
}

/** For a request that lasts: the user is still there, with the same password and, if it came by one, the same session. */
export function isStillLoggedIn({ request, gateway, user }: Call): boolean {
  const token = request.headers.has("authorization") ? undefined : sessionToken(request);
  return token === undefined ? gateway.users.isUnchanged(user) : gateway.sessions.userOf(token) !== undefined;
}
