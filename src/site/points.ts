import { type Decimal, isEqual, wholeNumber } from "../core/decimal";
import { G13Error, requireValid } from "../core/errors";
import type { Places } from "../history/places";
import { type Medium, sortOf } from "../model/media";
import type { MeteringPoint, Mounting, Term } from "../model/site";
import type { Store } from "../store/store";

const MAX_VIRTUAL_POINTS = 500;

/** What a person may change of a point. Null takes `fedBy` away. */
export interface PointChanges {
  name?: string;
  location?: string;
  formula?: Term[];
  fedBy?: number | null;
  isGenerator?: boolean;
  /** Of its present or last meter. */
  factor?: Decimal;
}

export const isVirtual = ({ mountings }: MeteringPoint) => mountings.length === 0;

export const isOne = (factor?: Decimal) => !factor || isEqual(factor, wholeNumber(1));

/** The metering points, and the rules that keep them a tree. */
export class Points {
  /** It rises with each change. */
  version = 0;
  private byId = new Map<number, MeteringPoint>();
  private bySerial = new Map<string, MeteringPoint>();
  private childrenById = new Map<number | undefined, MeteringPoint[]>();

  constructor(
    private readonly store: Store,
    private readonly places: Pick<Places, "find">,
  ) {
    this.load();
  }

  all(): MeteringPoint[] {
    return [...this.byId.values()];
  }

  get(id: number): MeteringPoint {
    const point = this.byId.get(id);
    if (!point) throw new G13Error("not-found", `there is no metering point ${id}`);
    return point;
  }

  /** The point at which a meter is, or was last. */
  ofMeter(serial: string): MeteringPoint | undefined {
    return this.bySerial.get(serial);
  }

  factorOf(serial: string): Decimal | undefined {
    return this.ofMeter(serial)?.mountings.findLast((mounting) => mounting.serial === serial)?.factor;
  }

  /** The points that a point feeds directly. */
  children({ id }: MeteringPoint): MeteringPoint[] {
    return this.childrenById.get(id) ?? [];
  }

  /** All that a point feeds, at any depth. */
  below(point: MeteringPoint): MeteringPoint[] {
    return this.children(point).flatMap((child) => [child, ...this.below(child)]);
  }

  /** The points that feed a point, the nearest first. */
  above({ fedBy }: MeteringPoint): MeteringPoint[] {
    if (fedBy === undefined) return [];
    const parent = this.get(fedBy);
    return [parent, ...this.above(parent)];
  }

  describe(point: MeteringPoint): { name: string; location: string; medium: Medium } {
    const [term] = point.formula;
    if (term) {
      const { medium } = this.describe(this.get(term.pointId));
      return { name: point.name ?? "", location: point.location ?? "", medium };
    }
    const serial = point.mountings.at(-1)?.serial ?? "";
    const { alias = "", location = "", medium = "unknown" } = this.places.find(serial) ?? {};
    return { name: alias || serial, location, medium };
  }

  nameOf(point: MeteringPoint): string {
    return this.describe(point).name;
  }

  addVirtual({ name, location = "", formula }: PointChanges & { name: string; formula: Term[] }): MeteringPoint {
    const isFull = this.all().filter(isVirtual).length >= MAX_VIRTUAL_POINTS;
    if (isFull) throw new G13Error("conflict", `the gateway already has ${MAX_VIRTUAL_POINTS} virtual points`);
    this.requireSoundFormula(formula);
    return this.write(() => this.store.points.add({ name, location, formula, isGenerator: false, mountings: [] }));
  }

  change(id: number, changes: PointChanges): void {
    const point = this.get(id);
    const changed = isVirtual(point) ? this.changedVirtual(point, changes) : this.changedMetered(point, changes);
    this.write(() => this.store.points.update(changed));
  }

  /** Only a virtual point can be removed. Any other holds its meters' history. */
  remove(id: number): void {
    const point = this.get(id);
    const use = isVirtual(point) ? this.useOf(point) : "it holds a meter's history";
    if (use) throw new G13Error("conflict", `${this.nameOf(point)} cannot be removed, since ${use}`);
    this.write(() => this.store.points.remove(id));
  }

  /** What refers to a point, as a clause. */
  useOf(point: MeteringPoint): string | undefined {
    const [child] = this.children(point);
    const virtual = this.all().find(({ formula }) => formula.some(({ pointId }) => pointId === point.id));
    if (child) return `it feeds ${this.nameOf(child)}`;
    if (virtual) return `it is a part of ${this.nameOf(virtual)}`;
    if (this.store.limits.all().some(({ pointId }) => pointId === point.id)) return "it has a limit";
    return this.store.tenants.tenancies().some(({ pointId }) => pointId === point.id) ? "it has a tenancy" : undefined;
  }

  /** Gives a meter a point of its own. Within `write`, it may be placed in the tree beside another. */
  addFor(mounting: Mounting, beside?: MeteringPoint): void {
    const { fedBy, isGenerator = false } = beside ?? {};
    const point = this.store.points.add({ fedBy, isGenerator, mountings: [mounting], formula: [] });
    this.byId.set(point.id, point);
    this.bySerial.set(mounting.serial, point);
  }

  /** Runs writes to the points in one transaction, and reads them again whether it is committed or not. */
  write<Result>(writes: () => Result): Result {
    try {
      return this.store.atomically(writes);
    } finally {
      this.load();
    }
  }

  private load(): void {
    this.version++;
    const all = this.store.points.all();
    const mounted = all.flatMap((point) => point.mountings.map((mounting) => ({ point, ...mounting })));
    // Where a meter has been at several points, its latest comes last and so counts.
    mounted.sort((left, right) => (left.since ?? 0) - (right.since ?? 0));
    this.byId = new Map(all.map((point) => [point.id, point]));
    this.bySerial = new Map(mounted.map(({ serial, point }) => [serial, point]));
    this.childrenById = Map.groupBy(all, ({ fedBy }) => fedBy);
  }

  private changedVirtual(point: MeteringPoint, changes: PointChanges): MeteringPoint {
    const { name = point.name, location = point.location, formula = point.formula } = changes;
    const hasMeterKey = changes.fedBy || changes.isGenerator || changes.factor;
    requireValid(!hasMeterKey, "fed_by, generator and factor are only for a point with a meter");
    this.requireSoundFormula(formula, point);
    return { ...point, name, location, formula };
  }

  private changedMetered(point: MeteringPoint, changes: PointChanges): MeteringPoint {
    const hasVirtualKey = (changes.name ?? changes.location ?? changes.formula) !== undefined;
    requireValid(!hasVirtualKey, "name, location and formula are only for a virtual point; this one has its meter's");
    const { fedBy = point.fedBy, isGenerator = point.isGenerator } = changes;
    if (fedBy) this.requireFeeder(this.get(fedBy), point);
    const last = point.mountings.at(-1) as Mounting;
    const { factor = last.factor } = changes;
    requireValid(!factor || factor.digits > 0, "factor must be above zero");
    const mountings = point.mountings.with(-1, { ...last, factor: isOne(factor) ? undefined : factor });
    return { ...point, fedBy: fedBy ?? undefined, isGenerator, mountings };
  }

  private requireFeeder(feeder: MeteringPoint, point: MeteringPoint): void {
    const { name, medium } = this.describe(feeder);
    const own = this.describe(point);
    requireValid(!isVirtual(feeder), `fed_by is ${name}, which is virtual and so feeds nothing`);
    requireValid(feeder.id !== point.id, `fed_by is ${name} itself`);
    requireValid(!this.below(point).includes(feeder), `fed_by is ${name}, which is itself fed by ${own.name}`);
    requireValid(
      sortOf(medium) === sortOf(own.medium),
      `fed_by is ${name}, which measures ${medium} and not ${own.medium}`,
    );
  }

  private requireSoundFormula(formula: readonly Term[], point?: MeteringPoint): void {
    const parts = formula.map(({ pointId }) => this.get(pointId));
    const sorts = new Set([...parts, ...(point ? [point] : [])].map((each) => sortOf(this.describe(each).medium)));
    requireValid(sorts.size === 1, `formula mixes ${[...sorts].join(" and ")}`);
    requireValid(new Set(parts).size === parts.length, "formula names a point twice");
    requireValid(
      formula.every(({ share }) => share.digits !== 0),
      "formula has a share of zero",
    );
    // Each part is worked out whole, so parts of parts would multiply the work without bound.
    const virtual = parts.find(isVirtual);
    requireValid(!virtual, `formula names ${virtual?.name}, which is virtual; name its parts instead`);
  }
}
