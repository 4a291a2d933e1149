import { randomBytes } from "node:crypto";
import type { Timers } from "../core/timers";
import type { User, UsersTable } from "../store/users";

const IDLE_LIMIT_MS = 12 * 3_600_000;
const MAX_PER_USER = 50;

/** Browser sessions. They end with a logout, a new password, twelve idle hours or a restart. */
export class Sessions {
  private readonly byToken = new Map<string, { user: User; usedAt: number }>();

  constructor(
    private readonly users: UsersTable,
    private readonly timers: Timers,
  ) {}

  begin(user: User): string {
    const own = [...this.byToken].filter(([, session]) => session.user.name === user.name);
    own.sort(([, left], [, right]) => right.usedAt - left.usedAt);
    for (const [token] of own.slice(MAX_PER_USER - 1)) this.end(token);
    const token = randomBytes(32).toString("base64url");
    this.byToken.set(token, { user, usedAt: this.timers.now() });
    return token;
  }

  userOf(token: string): User | undefined {
    const session = this.byToken.get(token);
    if (!session) return undefined;
    const user = this.users.get(session.user.name);
    if (user?.passwordHash !== session.user.passwordHash || this.timers.now() - session.usedAt > IDLE_LIMIT_MS) {
      this.end(token);
      return undefined;
    }
    session.usedAt = this.timers.now();
    return user;
  }

  end(token: string): void {
    this.byToken.delete(token);
  }
}
