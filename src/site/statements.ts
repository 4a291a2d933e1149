import { isEqual } from "../core/decimal";
import { G13Error, requireValid } from "../core/errors";
import type { History } from "../history/history";
import type { ReportedMeter } from "../history/reports";
import type { Tenant } from "../model/site";
import type { Statement, StatementEntry } from "../model/statement";
import { presentZone } from "../model/zones";
import type { Store } from "../store/store";
import { addDays, commonDays, type Days, dayAt, dayCount, daysOf } from "./days";
import { Draft } from "./draft";
import { FlowReader } from "./flows";
import { IssuedReadings } from "./issued-readings";
import { MeterFaults } from "./meter-faults";
import { exact, Money } from "./money";
import type { Points } from "./points";
import type { Prices } from "./prices";
import type { Tenants } from "./tenants";

const MAX_DAYS = 3 * 366;
const SETTINGS_KEY = "statements";
const NOT_STATUTORY =
  "This statement bills metered consumption at the prices shown. It is no statutory heating-cost allocation.";

/** What stands on every statement. */
export interface StatementSettings {
  /** The landlord's name and address. */
  issuer: string;
  /** Such as how to pay. */
  footer: string;
  currency: string;
  locale: string;
}

const DEFAULT_SETTINGS: StatementSettings = { issuer: "", footer: "", currency: "EUR", locale: "en-GB" };

export interface StatementRequest extends Days {
  tenantId: number;
  /** The id of the issued statement that this one is to take the place of. */
  corrects?: number;
}

export interface Preview {
  statement: Statement;
  /** What makes issuing it impossible. */
  obstacles: string[];
}

interface StatementsDeps {
  store: Store;
  history: History;
  points: Points;
  tenants: Tenants;
  prices: Prices;
  meters(): ReportedMeter[];
}

/** Drafts statements, and issues them: numbered, and stored so that they never change. */
export class Statements {
  /** Kept until the next is issued, since the drafts of all tenants for the same days look at the same ones. */
  private lastLookedAt?: Days & { readings: IssuedReadings };

  constructor(private readonly deps: StatementsDeps) {}

  get settings(): StatementSettings {
    return { ...DEFAULT_SETTINGS, ...this.deps.store.settings.get<StatementSettings>(SETTINGS_KEY) };
  }

  changeSettings(changes: Partial<StatementSettings>): void {
    this.deps.store.settings.set(SETTINGS_KEY, { ...this.settings, ...changes });
  }

  /** The tenants who had a point on some of these days. */
  tenantsIn(days: Days): Tenant[] {
    const { tenants } = this.deps;
    const ids = new Set(
      tenants
        .tenancies()
        .filter((tenancy) => commonDays(daysOf(tenancy), days))
        .map(({ tenantId }) => tenantId),
    );
    return tenants.all().filter(({ id }) => ids.has(id));
  }

  /** A tenant's statements that stand, and that hold some of these days. */
  issuedFor(tenantId: number, days: Days): StatementEntry[] {
    return this.deps.store.statements
      .ofTenant(tenantId)
      .filter((entry) => !entry.correctedBy && commonDays(entry, days));
  }

  /** `tenantIds` limits it to those tenants' statements. */
  newest(count: number, before: number, tenantIds?: readonly number[]): StatementEntry[] {
    return this.deps.store.statements.newest(count, before, tenantIds);
  }

  /** `tenantIds` limits it to those tenants' statements. */
  issued(id: number, tenantIds?: readonly number[]): { entry: StatementEntry; statement: Statement } {
    const { statements } = this.deps.store;
    const entry = statements.entry(id);
    const statement = entry && (tenantIds?.includes(entry.tenantId) ?? true) && statements.statement(id);
    if (!entry || !statement) throw new G13Error("not-found", `there is no statement ${id}`);
    return { entry, statement };
  }

  /** Pass `meters` to share one look at them among many previews. */
  async preview(request: StatementRequest, meters = this.deps.meters()): Promise<Preview> {
    const { tenants, ...deps } = this.deps;
    const { tenantId, from, to, corrects } = request;
    requireValid(from <= to, "to is before from");
    requireValid(dayCount(request) <= MAX_DAYS, `from and to span more than ${MAX_DAYS} days`);
    const { id, name, address } = tenants.get(tenantId);
    const { issuer, footer, currency, locale } = this.settings;
    const money = new Money(currency);
    const tenancies = tenants.tenancies();
    const reader = new FlowReader(deps.history, deps.points, meters);
    const draft = await Draft.of(
      tenantId,
      { from, to },
      {
        ...deps,
        money,
        tenancies,
        faults: new MeterFaults(deps.store, deps.points),
        reader,
        metersAt: reader.metersAt,
      },
    );
    const corrected = corrects === undefined ? undefined : this.issued(corrects, [tenantId]).entry;
    const dropsDays = corrected && (corrected.from < from || corrected.to > to);
    const doubts = new Set([
      ...draft.doubts,
      ...this.issuedAround(request).doubtsOf({ readings: draft.readings, corrects: corrected?.number, from, to }),
      ...(dropsDays ? [`it leaves out some days of statement ${corrected.number}, which are then not billed`] : []),
    ]);
    const statement = {
      corrects: corrected?.number,
      issuer,
      tenant: { id, name, address },
      from,
      to,
      zone: presentZone(),
      currency,
      locale,
      readings: draft.readings,
      lines: draft.lines,
      ...money.totals(draft.lines),
      doubts: [...doubts],
      notes: [footer, money.roundingNote, NOT_STATUTORY].filter(Boolean),
    };
    return { statement, obstacles: [...this.obstaclesTo(request, name), ...draft.obstacles] };
  }

  /** `total` is what the caller has seen in the preview, and must still hold. Returns the new statement's id. */
  async issue(
    request: StatementRequest,
    { acceptsDoubts = false, total }: { acceptsDoubts?: boolean; total?: string } = {},
  ): Promise<number> {
    const { store, history } = this.deps;
    const { statement, obstacles } = await this.preview(request);
    // No other request runs from here on, so two cannot both find the days free.
    const [obstacle] = obstacles;
    if (obstacle) throw new G13Error("conflict", obstacle);
    if (total !== undefined && !isEqual(exact(total), exact(statement.total)))
      throw new G13Error(
        "conflict",
        `the total is now ${statement.total} and not ${total}; look at the statement again`,
      );
    if (statement.doubts.length > 0 && !acceptsDoubts)
      throw new G13Error("conflict", `it has doubts that a person must accept: ${statement.doubts.join("; ")}`);
    const issued = dayAt(history.timeline.now());
    const prefix = `${issued.slice(0, 4)}-`;
    const number = prefix + String(store.statements.count(prefix) + 1).padStart(4, "0");
    this.lastLookedAt = undefined;
    return store.statements.add({ ...statement, number, issued }, request.corrects);
  }

  private issuedAround({ from, to }: Days): IssuedReadings {
    if (this.lastLookedAt?.from !== from || this.lastLookedAt.to !== to) {
      const statements = this.deps.store.statements.standing(addDays(from, -1), addDays(to, 1));
      this.lastLookedAt = { from, to, readings: new IssuedReadings(statements) };
    }
    return this.lastLookedAt.readings;
  }

  private obstaclesTo({ tenantId, corrects, ...days }: StatementRequest, name: string): string[] {
    const { timeline } = this.deps.history;
    const earlier = this.issuedFor(tenantId, days).find(({ id }) => id !== corrects);
    const corrected = corrects === undefined ? undefined : this.issued(corrects).entry;
    const correctedBy = corrected?.correctedBy;
    // A correction with no tenancy cancels a statement that should not have been issued.
    const lacksTenancy = corrects === undefined && !this.tenantsIn(days).some(({ id }) => id === tenantId);
    const obstacles = [
      lacksTenancy && `${name} has no tenancy from ${days.from} to ${days.to}`,
      timeline.present.isDoubtful && "the gateway's clock is wrong; set it first",
      days.to >= dayAt(timeline.now()) && `the last day, ${days.to}, has not ended`,
      earlier && `statement ${earlier.number} already bills ${earlier.from} to ${earlier.to}; correct that one instead`,
      corrected &&
        !commonDays(corrected, days) &&
        `statement ${corrected.number} is for other days, ${corrected.from} to ${corrected.to}`,
      correctedBy && `that statement has been corrected by ${correctedBy}; correct that one instead`,
    ];
    return obstacles.filter((obstacle) => typeof obstacle === "string");
  }
}
