import type { Call } from "./call";

/** The gateway's events, newest first. Those about another user or another user's meter are the admins' alone. */
export function visibleEvents({ gateway: { events, users }, user }: Call) {
  const isAdmin = users.isAdmin(user);
  return events.newestFirst().filter(({ subject }) => isAdmin || subject === null || users.access(user, subject));
}
