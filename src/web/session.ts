import { api, isLoggedOut, type Reply } from "./api";
import { Store } from "./store";

export type User = Reply<"GET /ext/session">;

/** Undefined while it is being found out, and null for nobody. */
export const user = new Store<User | null | undefined>(undefined);

/** Scripts cannot see the session's cookie. This only saves asking where there has never been one. */
const HINT = "g13-logged-in";

export function basic(name: string, password: string): Record<string, string> {
  const bytes = new TextEncoder().encode(`${name}:${password}`);
  return { Authorization: `Basic ${btoa(String.fromCharCode(...bytes))}` };
}

export async function resumeSession(): Promise<void> {
  user.set(localStorage.getItem(HINT) ? await api("GET /ext/session").catch(() => null) : null);
}

export async function logIn(name: string, password: string, newPassword?: string): Promise<void> {
  const body = newPassword === undefined ? {} : { oldkey: password, key: newPassword };
  await api("POST /login", { headers: basic(name, password), body });
  localStorage.setItem(HINT, "yes");
  const who = await api("GET /ext/session");
  // Nothing of another user's pages may stay on the screen.
  if (user.value && user.value.name !== who.name) return location.reload();
  isLoggedOut.set(false);
  user.set(who);
}

export async function logOut(): Promise<void> {
  await api("POST /logout");
  localStorage.removeItem(HINT);
  location.replace("/");
}
