import type { Database } from "bun:sqlite";

export interface AuditEntry {
  epochMs: number;
  user: string;
  client: string;
  /** The request's method and path. */
  action: string;
  /** The request's body, without its secrets. */
  detail: string;
  /** Why the request failed, or null if it succeeded. */
  error: string | null;
}

/** Maximum entries kept in the audit log. Beyond it, the oldest are deleted. */
export const AUDIT_CAPACITY = 10_000;

export class AuditTable {
  constructor(private readonly database: Database) {}

  append({ epochMs, user, client, action, detail, error }: AuditEntry): void {
    this.database.transaction(() => {
      const insert = this.database.query(
        "INSERT INTO audit (epoch_ms, user, client, action, detail, error) VALUES (?, ?, ?, ?, ?, ?)",
      );
      const { lastInsertRowid } = insert.run(Math.floor(epochMs), user, client, action, detail, error);
      this.database.query("DELETE FROM audit WHERE id <= ?").run(Number(lastInsertRowid) - AUDIT_CAPACITY);
    })();
  }

  newestBefore(id: number, count: number): (AuditEntry & { id: number })[] {
    const sql =
      "SELECT id, epoch_ms AS epochMs, user, client, action, detail, error FROM audit WHERE id < ? ORDER BY id DESC LIMIT ?";
    return this.database.query<AuditEntry & { id: number }, number[]>(sql).all(id, count);
  }
}
