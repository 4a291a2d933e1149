import { randomBytes } from "node:crypto";
import { BoundedMap } from "../core/bounded-map";
import { G13Error } from "../core/errors";
import type { Timers } from "../core/timers";
import type { User, UsersTable } from "../store/users";
import type { Host } from "../system/host";
import { AcceptedConnections } from "./accepted-connections";
import type { PasswordHasher } from "./passwords";
import { Throttle } from "./throttle";

export interface Client {
  /** What counts as one client: an IPv4 address or an IPv6 /64. */
  network: string;
  address: string;
  port: number;
}

function throttled(retryAfterMs: number): G13Error {
  const seconds = Math.ceil(retryAfterMs / 1000);
  return new G13Error("throttled", `too many failed logins from this address; try again in ${seconds} s`, {
    retryAfterMs,
  });
}

/**
 * Checks names and passwords. Failures count against the client that made them, never against the account.
 * A throttled client is refused the right password too, or it could go on guessing; only a connection on which
 * that password was already accepted carries on.
 */
export class Authenticator {
  private readonly salt = randomBytes(32).toString("base64");
  /** From a salted digest of verified credentials to the hash they matched, so a new password voids them. */
  private readonly remembered = new BoundedMap<string, string>(1000);
  private readonly accepted: AcceptedConnections;
  private readonly beingChecked = new Map<string, Promise<User>>();
  private readonly perAccount: Throttle;
  private readonly perClient: Throttle;

  constructor(
    private readonly users: UsersTable,
    private readonly hasher: PasswordHasher,
    timers: Timers,
    host: Pick<Host, "tcpSockets">,
  ) {
    this.accepted = new AcceptedConnections(host);
    this.perAccount = new Throttle(10, 10_000, timers);
    this.perClient = new Throttle(30, 3000, timers);
  }

  async verify(name: string, password: string, client: Client): Promise<User> {
    const digest = Bun.SHA256.hash(`${this.salt}${name.length}:${name}${password}`, "base64");
    const user = this.users.get(name);
    const isRemembered = user !== undefined && this.remembered.get(digest) === user.passwordHash;
    const account = `${client.network} ${user?.name ?? ""}`;
    const waitMs = this.perAccount.waitMs(account);
    if (waitMs > 0) {
      const mayCarryOn = this.accepted.mayCarryOn(client, digest);
      if (mayCarryOn && isRemembered) return user;
      throw throttled(waitMs);
    }
    const verified = isRemembered
      ? user
      : await this.checkOnce(digest, () => this.check(user, password, client, account));
    if (!isRemembered) this.remembered.set(digest, verified.passwordHash);
    this.accepted.add(client, digest);
    return verified;
  }

  /** Fifty pollers that start together cost one hash. */
  private checkOnce(digest: string, check: () => Promise<User>): Promise<User> {
    const running = this.beingChecked.get(digest) ?? check().finally(() => this.beingChecked.delete(digest));
    this.beingChecked.set(digest, running);
    return running;
  }

  /** Charged first and refunded on success, so that guesses sent all at once count too. */
  private async check(user: User | undefined, password: string, { network }: Client, account: string): Promise<User> {
    this.accepted.identifySockets(network);
    this.perAccount.charge(account);
    const waitMs = this.perClient.waitMs(network);
    if (waitMs > 0) throw throttled(waitMs);
    this.perClient.charge(network);
    if (!(await this.hasher.matches(password, user?.passwordHash)) || !user) {
      throw new G13Error("unauthenticated", "wrong name or password");
    }
    this.perAccount.refund(account);
    this.perClient.refund(network);
    // The password may have been changed while this one waited its turn.
    if (this.users.get(user.name)?.passwordHash === user.passwordHash) return user;
    throw new G13Error("unauthenticated", "wrong name or password");
  }
}
