import type { Client } from "../access/authenticator";
import type { Account } from "../access/users";
import { G13Error } from "../core/errors";
import type { Gateway } from "../gateway";
import type { Call } from "./call";

/** Maximum requests of logged-in users at one time. Each holds a connection while it waits for a bus or a slow reader. */
export const MAX_OPEN_REQUESTS = 500;
/** The part of that maximum that only admins may use. */
const KEPT_FOR_ADMINS = 50;
/** Maximum requests of one user who is no admin. It lets a poller ask all 250 meters of a bus at once. */
const MAX_PER_USER = 300;
const LIMIT_EVENT_EVERY_MS = 60_000;

/** The requests that a handler or a stream is working on. */
export class OpenRequests {
  private readonly byAccount = new WeakMap<Account, Set<Call>>();
  private readonly all = new Set<Call>();
  private limitRaisedAt = Number.NEGATIVE_INFINITY;

  constructor(private readonly gateway: Gateway) {}

  /** Throws where there is no room. */
  add(call: Call): void {
    const own = this.byAccount.getOrInsertComputed(call.account, () => new Set());
    const refusal = this.refusalFor(call, own.size);
    if (refusal) {
      this.raiseLimitEvent();
      throw new G13Error("overloaded", refusal, { retryAfterMs: 5000 });
    }
    own.add(call);
    this.all.add(call);
  }

  /** Does nothing for a call that is not open. */
  remove(call: Call): void {
    const wasOpen = this.all.delete(call);
    if (wasOpen) this.byAccount.get(call.account)?.delete(call);
  }

  /** Where each open request came from. */
  clients(): Client[] {
    return [...this.all].map((call) => call.client());
  }

  /** Raises the event at most once a minute. */
  raiseLimitEvent(): void {
    const now = this.gateway.timers.now();
    if (now - this.limitRaisedAt <= LIMIT_EVENT_EVERY_MS) return;
    this.limitRaisedAt = now;
    this.gateway.events.raise("connectionLimit");
  }

  private refusalFor({ user }: Call, ownCount: number): string | undefined {
    const isAdmin = this.gateway.users.isAdmin(user);
    if (!isAdmin && ownCount >= MAX_PER_USER) return `the user ${user.name} already has ${MAX_PER_USER} open requests`;
    const limit = isAdmin ? MAX_OPEN_REQUESTS : MAX_OPEN_REQUESTS - KEPT_FOR_ADMINS;
    return this.all.size >= limit ? `the gateway is already serving ${this.all.size} requests` : undefined;
  }
}
