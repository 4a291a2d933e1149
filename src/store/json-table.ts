import type { Database } from "bun:sqlite";

/** A table of small objects, each with an id that is never reused. A change to their JSON needs a migration. */
export class JsonTable<Row extends { id: number }> {
  constructor(
    private readonly database: Database,
    private readonly table: string,
  ) {}

  /** Oldest first. */
  all(): Row[] {
    const query = this.database.query<{ id: number; json: string }, []>(
      `SELECT id, json FROM ${this.table} ORDER BY id`,
    );
    return query.all().map(({ id, json }) => ({ ...JSON.parse(json), id }));
  }

  /** Returns the row with its new id. */
  add(row: Omit<Row, "id">): Row {
    const { lastInsertRowid } = this.database
      .query(`INSERT INTO ${this.table} (json) VALUES (?)`)
      .run(JSON.stringify(row));
    return { ...row, id: Number(lastInsertRowid) } as Row;
  }

  update({ id, ...row }: Row): void {
    this.database.query(`UPDATE ${this.table} SET json = ? WHERE id = ?`).run(JSON.stringify(row), id);
  }

  /** Returns false if there was no such row. */
  remove(id: number): boolean {
    return this.database.query(`DELETE FROM ${this.table} WHERE id = ?`).run(id).changes > 0;
  }
}
