import type { User, Users } from "../access/users";
import type { ReportedMeter } from "../history/reports";
import { ALL_TIME, type Span } from "../model/history";
import type { MeteringPoint } from "../model/site";
import type { Store } from "../store/store";
import { daysOf, spanOf } from "./days";
import { narrowed } from "./placements";
import { isVirtual, type Points } from "./points";

export interface VisibleMeter extends ReportedMeter {
  /** False if the user may see only its placements. Such a meter is in sums and bills, and on no other route. */
  isWhole: boolean;
}

interface ViewDeps {
  store: Store;
  users: Users;
  points: Points;
}

/** What one user may see of the site. Rights follow the metering point, from each meter to the next. */
export class View {
  readonly isAdmin: boolean;
  /** The tenants that the user logs in as. */
  readonly tenantIds: readonly number[];
  private readonly pastSerials: ReadonlySet<string>;
  private readonly tenancies: Map<number, Span[]>;

  constructor(
    private readonly user: User,
    private readonly deps: ViewDeps,
  ) {
    const { store, users } = deps;
    this.isAdmin = users.isAdmin(user);
    this.tenantIds = store.tenants.withLogin(user.name);
    this.pastSerials = new Set(store.users.pastSerials(user.name));
    this.tenancies = new Map();
    const own = this.tenantIds.length > 0 ? store.tenants.tenancies() : [];
    for (const tenancy of own.filter(({ tenantId }) => this.tenantIds.includes(tenantId)))
      this.tenancies.getOrInsert(tenancy.pointId, []).push(spanOf(daysOf(tenancy)));
  }

  /** The times at a point that the user may see. An admin sets points and tenancies up, and so sees all. */
  spansAt(point: MeteringPoint): readonly Span[] {
    return this.isAdmin || this.hasRightTo(point) ? [ALL_TIME] : (this.tenancies.get(point.id) ?? []);
  }

  /** True if the user may see some of the time from `since` to `until` at a point. */
  mayHaveSeen(point: MeteringPoint, since = ALL_TIME.from, until = ALL_TIME.to): boolean {
    return this.spansAt(point).some(({ from, to }) => from < until && since < to);
  }

  points(): MeteringPoint[] {
    return this.deps.points.all().filter((point) => this.spansAt(point).length > 0);
  }

  /** An admin needs a binding to a registered meter like anyone, and sees every removed one. */
  meters(all: readonly ReportedMeter[]): VisibleMeter[] {
    const { users, points } = this.deps;
    const marked = all.map((meter) => ({
      ...meter,
      isWhole: meter.isRegistered ? users.access(this.user, meter.serial) !== undefined : this.isAdmin,
    }));
    return narrowed(marked, ({ pointId }, { isWhole }) => {
      if (isWhole) return [ALL_TIME];
      return pointId === undefined || this.isAdmin ? [] : this.spansAt(points.get(pointId));
    });
  }

  private hasRightTo(point: MeteringPoint): boolean {
    const { users, points } = this.deps;
    if (isVirtual(point)) return point.formula.every(({ pointId }) => this.hasRightTo(points.get(pointId)));
    const serial = point.mountings.at(-1)?.serial ?? "";
    const isStillThere = points.ofMeter(serial)?.id === point.id;
    return isStillThere && (users.access(this.user, serial) !== undefined || this.pastSerials.has(serial));
  }
}
