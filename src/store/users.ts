import type { Database } from "bun:sqlite";

export type Access = "Configure" | "View Only";

export interface User {
  name: string;
  passwordHash: string;
  mustChangePassword: boolean;
}

export class UsersTable {
  constructor(private readonly database: Database) {}

  get(name: string): User | undefined {
    const row = this.database
      .query<{ hash: string; mustChange: number }, [string]>(
        "SELECT password_hash AS hash, must_change_password AS mustChange FROM users WHERE name = ?",
      )
      .get(name);
    return row ? { name, passwordHash: row.hash, mustChangePassword: row.mustChange !== 0 } : undefined;
  }

  save({ name, passwordHash, mustChangePassword }: User): void {
    this.database
      .query(
        `INSERT INTO users VALUES (?1, ?2, ?3)
         ON CONFLICT DO UPDATE SET password_hash = ?2, must_change_password = ?3`,
      )
      .run(name, passwordHash, Number(mustChangePassword));
  }

  names(): string[] {
    return this.database
      .query<{ name: string }, []>("SELECT name FROM users ORDER BY rowid")
      .all()
      .map(({ name }) => name);
  }

  /** With the user's bindings. */
  remove(name: string): void {
    this.database.query("DELETE FROM users WHERE name = ?").run(name);
  }

  bindings(user: string): { serial: string; access: Access }[] {
    return this.database
      .query<{ serial: string; access: Access }, [string]>(
        "SELECT serial, access FROM bindings WHERE user = ? ORDER BY rowid",
      )
      .all(user);
  }

  access(user: string, serial: string): Access | undefined {
    return this.database
      .query<{ access: Access }, [string, string]>("SELECT access FROM bindings WHERE user = ? AND serial = ?")
      .get(user, serial)?.access;
  }

  withAccess(serial: string, access: Access): string[] {
    return this.database
      .query<{ user: string }, [string, string]>("SELECT user FROM bindings WHERE serial = ? AND access = ?")
      .all(serial, access)
      .map(({ user }) => user);
  }

  bind(user: string, serial: string, access: Access): void {
    this.database
      .query("INSERT INTO bindings VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET access = ?3")
      .run(user, serial, access);
  }

  unbind(user: string, serial: string): void {
    this.database.query("DELETE FROM bindings WHERE user = ? AND serial = ?").run(user, serial);
  }

  unbindEveryone(serial: string): void {
    this.database.query("DELETE FROM bindings WHERE serial = ?").run(serial);
  }
}
