import type { Database } from "bun:sqlite";
import type { Tenancy, Tenant } from "../model/site";

export class TenantsTable {
  constructor(private readonly database: Database) {}

  all(): Tenant[] {
    return this.database.query<Tenant, []>("SELECT * FROM tenants ORDER BY id").all();
  }

  /** The ids of the tenants that a user logs in as. */
  withLogin(user: string): number[] {
    return this.database.query("SELECT id FROM tenants WHERE login = ?").values(user).flat() as number[];
  }

  /** Adds a tenant, or with an id changes one. Returns the id. */
  save({ id, name, address, email, login }: Omit<Tenant, "id"> & { id?: number }): number {
    const sql = `INSERT INTO tenants VALUES (?1, ?2, ?3, ?4, ?5)
      ON CONFLICT DO UPDATE SET name = ?2, address = ?3, email = ?4, login = ?5 RETURNING id`;
    return Number(this.database.query(sql).values(id ?? null, name, address, email, login)[0]?.[0]);
  }

  /** Deletes a tenant with the tenancies. */
  remove(id: number): void {
    this.database.query("DELETE FROM tenants WHERE id = ?").run(id);
  }

  /** In the order of their first days. */
  tenancies(): Tenancy[] {
    const sql = `SELECT id, tenant AS tenantId, point AS pointId, first_day AS "from", last_day AS "to"
      FROM tenancies ORDER BY first_day, id`;
    return this.database.query<Tenancy, []>(sql).all();
  }

  /** Adds a tenancy, or with an id changes its dates. Returns the id. */
  saveTenancy({ id, tenantId, pointId, from, to }: Omit<Tenancy, "id"> & { id?: number }): number {
    const sql = `INSERT INTO tenancies VALUES (?1, ?2, ?3, ?4, ?5)
      ON CONFLICT DO UPDATE SET first_day = ?4, last_day = ?5 RETURNING id`;
    return Number(this.database.query(sql).values(id ?? null, tenantId, pointId, from, to)[0]?.[0]);
  }

  removeTenancy(id: number): void {
    this.database.query("DELETE FROM tenancies WHERE id = ?").run(id);
  }
}
