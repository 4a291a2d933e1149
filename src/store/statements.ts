import type { Database } from "bun:sqlite";
import type { Statement, StatementEntry } from "../model/statement";

const ENTRIES = `SELECT id, number, tenant AS tenantId, json ->> '$.tenant.name' AS tenant, json ->> 'from' AS "from",
  json ->> 'to' AS "to", json ->> 'issued' AS issued, json ->> 'total' AS total, json ->> 'currency' AS currency,
  (SELECT number FROM statements AS later WHERE later.replaces = statements.id) AS correctedBy
  FROM statements`;

/** The issued statements. The database itself refuses to change or delete one. */
export class StatementsTable {
  constructor(private readonly database: Database) {}

  /** A tenant's statements, newest first. */
  ofTenant(tenantId: number): StatementEntry[] {
    return this.database
      .query<StatementEntry, [number]>(`${ENTRIES} WHERE statements.tenant = ? ORDER BY id DESC`)
      .all(tenantId);
  }

  /** The newest `count` of those before an id. */
  newest(count: number, before: number, tenantIds?: readonly number[]): StatementEntry[] {
    const sql = `${ENTRIES} WHERE id < ?1 AND (?2 IS NULL OR statements.tenant IN (SELECT value FROM json_each(?2)))
      ORDER BY id DESC LIMIT ?3`;
    return this.database
      .query<StatementEntry, [number, string | null, number]>(sql)
      .all(before, tenantIds ? JSON.stringify(tenantIds) : null, count);
  }

  entry(id: number): StatementEntry | undefined {
    return this.database.query<StatementEntry, [number]>(`${ENTRIES} WHERE id = ?`).get(id) ?? undefined;
  }

  statement(id: number): Statement | undefined {
    const json = this.database
      .query<{ json: string }, [number]>("SELECT json FROM statements WHERE id = ?")
      .get(id)?.json;
    return json === undefined ? undefined : JSON.parse(json);
  }

  /** The statements that no other has corrected, and that hold a day from `from` to `to`. */
  standing(from: string, to: string): Statement[] {
    const sql = `SELECT json FROM statements WHERE json ->> 'to' >= ? AND json ->> 'from' <= ?
      AND id NOT IN (SELECT replaces FROM statements WHERE replaces IS NOT NULL)`;
    return this.database
      .query<{ json: string }, [string, string]>(sql)
      .all(from, to)
      .map(({ json }) => JSON.parse(json));
  }

  /** How many numbers begin with `prefix`. */
  count(prefix: string): number {
    const sql = "SELECT count(*) FROM statements WHERE substr(number, 1, length(?1)) = ?1";
    return Number(this.database.query(sql).values(prefix)[0]?.[0]);
  }

  /** Returns the new id. */
  add(statement: Statement & { number: string }, replaces: number | undefined): number {
    const insert = this.database.query("INSERT INTO statements (number, tenant, replaces, json) VALUES (?, ?, ?, ?)");
    return Number(
      insert.run(statement.number, statement.tenant.id, replaces ?? null, JSON.stringify(statement)).lastInsertRowid,
    );
  }
}
