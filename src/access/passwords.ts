import { G13Error } from "../core/errors";
import { Mutex } from "../core/mutex";

/** OWASP's least for argon2id: 19 MiB and two passes. */
const ARGON2 = { algorithm: "argon2id", memoryCost: 19_456, timeCost: 2 } as const;
const MAX_WAITING = 100;

/** Hashes one password at a time, so that a flood of logins costs a small board neither its memory nor its cores. */
export class PasswordHasher {
  private readonly mutex = new Mutex();

  hash(password: string): Promise<string> {
    return this.inTurn(() => Bun.password.hash(password.normalize(), ARGON2));
  }

  /** With no hash it takes as long to say no, which keeps user names from being guessed by the clock. */
  async matches(password: string, hash: string | undefined): Promise<boolean> {
    if (hash && password) return this.inTurn(() => Bun.password.verify(password.normalize(), hash));
    await this.hash("nobody's password");
    return false;
  }

  private async inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.mutex.jobs >= MAX_WAITING) {
      throw new G13Error("overloaded", "too many logins are waiting to be checked", { retryAfterMs: 5000 });
    }
    return this.mutex.run(work);
  }
}
