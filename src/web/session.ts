import { api, isLoggedOut, type Reply } from "./api";
import { Store } from "./store";

export type User = Reply<"GET /ext/session">;

/** The user who is logged in: undefined until that is known, and null for nobody. */
export const user = new Store<User | null | undefined>(undefined);

/** Why the session is about to end, where a page knows. The login page then says so. */
export const endOfSession = new Store<string | undefined>(undefined);

/** The localStorage key that marks a login. Scripts cannot see the cookie, and this saves asking without one. */
const LOGGED_IN_KEY = "g13-logged-in";

export function basicAuthHeader(name: string, password: string): Record<string, string> {
  const bytes = new TextEncoder().encode(`${name}:${password}`);
  return { Authorization: `Basic ${btoa(String.fromCharCode(...bytes))}` };
}

export async function resumeSession(): Promise<void> {
  const hasLoggedIn = Boolean(localStorage.getItem(LOGGED_IN_KEY));
  const account = hasLoggedIn ? await api("GET /ext/session").catch(() => null) : null;
  user.set(account);
}

export async function logIn(name: string, password: string, newPassword?: string): Promise<void> {
  const body = newPassword === undefined ? {} : { oldkey: password, key: newPassword };
  await api("POST /login", { headers: basicAuthHeader(name, password), body });
  localStorage.setItem(LOGGED_IN_KEY, "yes");
  const account = await api("GET /ext/session");
  // Nothing of another user's pages may stay on the screen.
  if (user.value && user.value.name !== account.name) return location.reload();
  endOfSession.set(undefined);
  isLoggedOut.set(false);
  user.set(account);
}

export async function logOut(): Promise<void> {
  await api("POST /logout");
  localStorage.removeItem(LOGGED_IN_KEY);
  location.replace("/");
}
