import type { Database } from "bun:sqlite";

export type Access = "Configure" | "View Only";

export interface User {
  name: string;
  passwordHash: string;
  mustChangePassword: boolean;
}

interface CachedUser {
  user: User;
  accessBySerial: Map<string, Access>;
  dataVersion: number | undefined;
}

/** How soon a change by another process, such as `g13 reset-password`, is noticed. */
const REREAD_MS = 100;

export class UsersTable {
  /** A cache of accounts by user name, since every request looks one up. */
  private readonly accounts = new Map<string, CachedUser>();
  private checkedAt = Number.NEGATIVE_INFINITY;
  /** SQLite's `data_version` when last checked. It changes when another connection has written. */
  private dataVersion: number | undefined;

  constructor(private readonly database: Database) {}

  get(name: string): User | undefined {
    return this.account(name)?.user;
  }

  save({ name, passwordHash, mustChangePassword }: User): void {
    const sql =
      "INSERT INTO users VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET password_hash = ?2, must_change_password = ?3";
    this.write(sql, name, passwordHash, Number(mustChangePassword));
  }

  names(): string[] {
    return this.database
      .query<{ name: string }, []>("SELECT name FROM users ORDER BY rowid")
      .all()
      .map(({ name }) => name);
  }

  /** Deletes a user and the user's bindings. */
  remove(name: string): void {
    this.write("DELETE FROM users WHERE name = ?", name);
  }

  bindings(user: string): { serial: string; access: Access }[] {
    return this.database
      .query<{ serial: string; access: Access }, [string]>(
        "SELECT serial, access FROM bindings WHERE user = ? ORDER BY rowid",
      )
      .all(user);
  }

  access(user: string, serial: string): Access | undefined {
    return this.account(user)?.accessBySerial.get(serial);
  }

  /** The names of the users who are bound to `serial` with exactly this access. */
  withAccess(serial: string, access: Access): string[] {
    return this.database
      .query<{ user: string }, [string, string]>("SELECT user FROM bindings WHERE serial = ? AND access = ?")
      .all(serial, access)
      .map(({ user }) => user);
  }

  bind(user: string, serial: string, access: Access): void {
    this.write("INSERT INTO bindings VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET access = ?3", user, serial, access);
  }

  unbind(user: string, serial: string): void {
    this.write("DELETE FROM bindings WHERE user = ? AND serial = ?", user, serial);
    this.write("DELETE FROM past_bindings WHERE user = ? AND serial = ?", user, serial);
  }

  /** Ends the bindings to a meter that is being removed, and keeps them for its successor. */
  unbindEveryone(serial: string): void {
    this.write("INSERT OR REPLACE INTO past_bindings SELECT * FROM bindings WHERE serial = ?", serial);
    this.write("DELETE FROM bindings WHERE serial = ?", serial);
  }

  /** The removed meters that a user was bound to, and that have no successor yet. */
  pastSerials(user: string): string[] {
    return this.database.query("SELECT serial FROM past_bindings WHERE user = ?").values(user).flat() as string[];
  }

  /** Gives a removed meter's bindings to its successor. A binding that the successor has stays as it is. */
  passOnBindings(removed: string, successor: string): void {
    const sql = "INSERT OR IGNORE INTO bindings SELECT user, ?, access FROM past_bindings WHERE serial = ?";
    this.write(sql, successor, removed);
    this.forgetPastBindings(removed);
  }

  forgetPastBindings(serial: string): void {
    this.write("DELETE FROM past_bindings WHERE serial = ?", serial);
  }

  private write(sql: string, ...values: (string | number)[]): void {
    this.database.query(sql).run(...values);
    this.accounts.clear();
  }

  /**
   * A user's account, from the cache if that is current. While the database cannot be read, nothing in it can change
   * either, so cached users stay logged in.
   */
  private account(name: string): CachedUser | undefined {
    const cached = this.accounts.get(name);
    try {
      this.noticeOtherWriters();
      if (cached && cached.dataVersion === this.dataVersion) return cached;
      const account = this.read(name);
      // Cache nothing that was read in a transaction, which may yet be rolled back.
      if (account && !this.database.inTransaction) this.accounts.set(name, account);
      else this.accounts.delete(name);
      return account;
    } catch (error) {
      if (cached) return cached;
      throw error;
    }
  }

  private noticeOtherWriters(): void {
    if (performance.now() - this.checkedAt < REREAD_MS) return;
    this.dataVersion = this.database.query<{ data_version: number }, []>("PRAGMA data_version").get()?.data_version;
    this.checkedAt = performance.now();
  }

  private read(name: string): CachedUser | undefined {
    const sql = "SELECT password_hash AS hash, must_change_password AS mustChange FROM users WHERE name = ?";
    const row = this.database.query<{ hash: string; mustChange: number }, [string]>(sql).get(name);
    if (!row) return undefined;
    return {
      user: { name, passwordHash: row.hash, mustChangePassword: row.mustChange !== 0 },
      accessBySerial: new Map(this.bindings(name).map(({ serial, access }) => [serial, access])),
      dataVersion: this.dataVersion,
    };
  }
}
