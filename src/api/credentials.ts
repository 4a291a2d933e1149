import type { SocketAddress } from "bun";
import type { Client } from "../access/authenticator";
import type { User } from "../access/users";
import { G13Error } from "../core/errors";
import type { Gateway } from "../gateway";
import type { Call } from "./route";

const COOKIE = "g13_session";
const COOKIE_ATTRIBUTES = "Path=/; HttpOnly; Secure; SameSite=Strict";
const utf8 = new TextDecoder("utf-8", { fatal: true });

export function sessionCookie(token: string): string {
  return `${COOKIE}=${token}; ${COOKIE_ATTRIBUTES}`;
}

export const ENDED_SESSION_COOKIE = `${COOKIE}=; Max-Age=0; ${COOKIE_ATTRIBUTES}`;

export function sessionToken(request: Request): string | undefined {
  const header = request.headers.get("cookie");
  return header === null ? undefined : (new Bun.CookieMap(header).get(COOKIE) ?? undefined);
}

/** One IPv6 host has a whole /64 to pick addresses from. */
function networkOf(address: string): string {
  if (!address.includes(":") || address.includes(".")) return address;
  const [head = [], tail = []] = address.split("::").map((half) => half.split(":").filter(Boolean));
  return [...head, ...Array(Math.max(0, 8 - head.length - tail.length)).fill("0"), ...tail].slice(0, 4).join(":");
}

export function clientOf(peer: SocketAddress | null | undefined): Client {
  const { address = "unknown", port = 0 } = peer ?? {};
  return { address, network: networkOf(address), connection: `${address} ${port}` };
}

function basicCredentials(header: string): [name: string, password: string] {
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
  return [text.slice(0, colon), text.slice(colon + 1)];
}

async function verified(header: string, client: Client, { authenticator }: Gateway): Promise<User> {
  const user = await authenticator.verify(...basicCredentials(header), client);
  authenticator.noteAccepted(header, user);
  return user;
}

/** By Basic authentication if the request has it, else by its session. Undefined where it has neither. */
export function identify(request: Request, client: () => Client, gateway: Gateway): User | Promise<User> | undefined {
  const header = request.headers.get("authorization");
  if (header !== null) return gateway.authenticator.shortcut(header) ?? verified(header, client(), gateway);
  const token = sessionToken(request);
  return token === undefined ? undefined : gateway.sessions.userOf(token);
}

/** For a request that lasts: the user is still there, with the same password and, if it came by one, the same session. */
export function isStillValid({ request, gateway, user }: Call): boolean {
  const token = request.headers.has("authorization") ? undefined : sessionToken(request);
  return token === undefined ? gateway.users.isUnchanged(user) : gateway.sessions.userOf(token) !== undefined;
}
