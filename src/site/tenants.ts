import type { Users } from "../access/users";
import { G13Error, requireValid } from "../core/errors";
import type { History } from "../history/history";
import type { Tenancy, Tenant } from "../model/site";
import type { Store } from "../store/store";
import { addDays, commonDays, daysOf, requireNearFuture } from "./days";
import type { Points } from "./points";

const MAX_TENANTS = 5000;

interface TenantsDeps {
  store: Store;
  users: Users;
  points: Points;
  history: History;
}

const describeDays = ({ from, to }: Tenancy) => (to ? `from ${from} to ${to}` : `since ${from}`);

/** Who has which metering point, from when to when. A point has one tenant at a time. */
export class Tenants {
  constructor(private readonly deps: TenantsDeps) {}

  all(): Tenant[] {
    return this.deps.store.tenants.all();
  }

  get(id: number): Tenant {
    const tenant = this.all().find((each) => each.id === id);
    if (!tenant) throw new G13Error("not-found", `there is no tenant ${id}`);
    return tenant;
  }

  tenancies(): Tenancy[] {
    return this.deps.store.tenants.tenancies();
  }

  add(tenant: Omit<Tenant, "id">): number {
    if (this.all().length >= MAX_TENANTS)
      throw new G13Error("conflict", `the gateway already has ${MAX_TENANTS} tenants`);
    this.requireFitLogin(tenant.login);
    return this.deps.store.tenants.save(tenant);
  }

  change(id: number, changes: Partial<Omit<Tenant, "id">>): void {
    this.requireFitLogin(changes.login ?? null);
    this.deps.store.tenants.save({ ...this.get(id), ...changes });
  }

  remove(id: number): void {
    const { store } = this.deps;
    const { name } = this.get(id);
    if (store.statements.ofTenant(id).length > 0)
      throw new G13Error("conflict", `${name} has issued statements, and so stays; end the tenancies instead`);
    store.tenants.remove(id);
  }

  /** With `endsPrevious`, an earlier tenancy of the point that would overlap ends on the day before. Returns the id. */
  addTenancy(tenancy: Omit<Tenancy, "id">, endsPrevious: boolean): number {
    const { store, points } = this.deps;
    this.get(tenancy.tenantId);
    points.get(tenancy.pointId);
    return store.atomically(() => {
      const previous = this.rivalsOf(tenancy).find(({ from }) => from < tenancy.from);
      // Ending one that outlasts the new tenancy would leave the days after that with no tenant.
      const outlasts = previous && daysOf(previous).to > daysOf(tenancy).to;
      if (previous && endsPrevious && !outlasts)
        store.tenants.saveTenancy({ ...previous, to: addDays(tenancy.from, -1) });
      return this.saveTenancy(tenancy);
    });
  }

  changeTenancy(id: number, changes: Partial<Pick<Tenancy, "from" | "to">>): void {
    this.saveTenancy({ ...this.tenancy(id), ...changes });
  }

  removeTenancy(id: number): void {
    this.deps.store.tenants.removeTenancy(this.tenancy(id).id);
  }

  private tenancy(id: number): Tenancy {
    const tenancy = this.tenancies().find((each) => each.id === id);
    if (!tenancy) throw new G13Error("not-found", `there is no tenancy ${id}`);
    return tenancy;
  }

  private rivalsOf(tenancy: Omit<Tenancy, "id"> & { id?: number }): Tenancy[] {
    const others = this.tenancies().filter(({ id, pointId }) => id !== tenancy.id && pointId === tenancy.pointId);
    return others.filter((other) => commonDays(daysOf(other), daysOf(tenancy)));
  }

  private saveTenancy(tenancy: Omit<Tenancy, "id"> & { id?: number }): number {
    const { store, points } = this.deps;
    requireValid(tenancy.to === null || tenancy.from <= tenancy.to, "to is before from");
    requireNearFuture(tenancy.from, this.deps.history.timeline.now());
    const [rival] = this.rivalsOf(tenancy);
    if (!rival) return store.tenants.saveTenancy(tenancy);
    const point = points.nameOf(points.get(tenancy.pointId));
    throw new G13Error(
      "conflict",
      `${this.get(rival.tenantId).name} has ${point} ${describeDays(rival)}; end that tenancy first`,
    );
  }

  private requireFitLogin(login: string | null): void {
    const { users, store } = this.deps;
    if (login === null) return;
    requireValid(users.names().includes(login), `login ${login} is no user; add the user first`);
    const hasAccess = users.bindings(login).length > 0 || store.users.pastSerials(login).length > 0;
    const reason = "has access to meters or to the gateway, and so to the times of other tenants";
    if (hasAccess) throw new G13Error("conflict", `login ${login} ${reason}; take that away, or add another user`);
  }
}
