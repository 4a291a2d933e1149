import type { Account } from "../access/users";
import { BoundedMap } from "../core/bounded-map";
import { shortened } from "../core/text";

const KEPT_PER_USER = 500;
const MAX_DESCRIPTION_LENGTH = 32_000;

/** What went wrong with each user's recent requests, for the `Link` header. Id 0 stands for nothing to tell. */
export class LastErrors {
  private readonly byAccount = new WeakMap<Account, BoundedMap<number, string>>();
  private lastId = 0;

  /** Gives the new entry's id. */
  add(account: Account, description: string): number {
    this.lastId++;
    this.replace(account, this.lastId, description);
    return this.lastId;
  }

  replace(account: Account, id: number, description: string): void {
    const entries = this.byAccount.getOrInsertComputed(account, () => new BoundedMap(KEPT_PER_USER));
    entries.set(id, shortened(description, MAX_DESCRIPTION_LENGTH));
  }

  describe(account: Account, id: number): string | undefined {
    return this.byAccount.get(account)?.get(id);
  }
}
