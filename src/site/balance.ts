// How the flows of a tree of points add up.
import { ALL_TIME, type Span } from "../model/history";
import type { MeteringPoint } from "../model/site";
import {
  type Flow,
  type FlowReader,
  NO_METER,
  negated,
  netOf,
  type PointFlows,
  sumOfTallies,
  type Tally,
} from "./flows";
import { isVirtual, type Points } from "./points";

const NO_FLOW: Flow = { used: NO_METER, fedIn: NO_METER };

/** Some of the points as a tree. Each hangs from the nearest of them that feeds it. */
export class Tree {
  private readonly childrenOf: Map<MeteringPoint | undefined, MeteringPoint[]>;

  constructor(points: Points, chosen: readonly MeteringPoint[]) {
    const ids = new Set(chosen.map(({ id }) => id));
    const metered = chosen.filter((point) => !isVirtual(point));
    this.childrenOf = Map.groupBy(metered, (point) => points.above(point).find(({ id }) => ids.has(id)));
  }

  /** Without a point, the roots. */
  children(point?: MeteringPoint): MeteringPoint[] {
    return this.childrenOf.get(point) ?? [];
  }

  below(point?: MeteringPoint): MeteringPoint[] {
    return this.children(point).flatMap((child) => [child, ...this.below(child)]);
  }

  generatorsBelow(point?: MeteringPoint): MeteringPoint[] {
    return this.children(point).flatMap((child) => (child.isGenerator ? [child] : this.generatorsBelow(child)));
  }
}

/** The flows of a tree's points in some spans of time, and what follows from them. `index` is that of a span. */
export class Balance {
  private constructor(
    readonly tree: Tree,
    private readonly flowsById: ReadonlyMap<number, PointFlows>,
  ) {}

  /** Reads `wanted`, which must hold every point that a question to the result touches. */
  static async read(
    reader: FlowReader,
    tree: Tree,
    wanted: readonly MeteringPoint[],
    spans: readonly Span[],
    allowedAt: (point: MeteringPoint) => readonly Span[] = () => [ALL_TIME],
  ): Promise<Balance> {
    const flowsById = new Map<number, PointFlows>();
    for (const point of wanted) flowsById.set(point.id, await reader.read(point, spans, allowedAt(point)));
    return new Balance(tree, flowsById);
  }

  unitOf({ id }: MeteringPoint): string | undefined {
    return this.flowsById.get(id)?.unit;
  }

  flow({ id }: MeteringPoint, index: number): Flow {
    return this.flowsById.get(id)?.flows[index] ?? NO_FLOW;
  }

  /** What a generator has made, less what it took itself. */
  made(generator: MeteringPoint, index: number): Tally {
    return negated(netOf(this.flow(generator, index)));
  }

  /** What was used behind a point. With generators there, that is more than what came through its meter. */
  used(point: MeteringPoint, index: number): Tally {
    const flow = this.flow(point, index);
    if (!flow.used.value || this.tree.children(point).length === 0) return flow.used;
    const generators = this.tree.generatorsBelow(point);
    if (generators.length === 0) return flow.used;
    return sumOfTallies([netOf(flow), ...generators.map((generator) => this.made(generator, index))]);
  }

  /** What a point's sub-meters do not account for. Undefined if it has none. */
  rest(point: MeteringPoint, index: number): Tally | undefined {
    const children = this.tree.children(point);
    if (children.length === 0) return undefined;
    const own = netOf(this.flow(point, index));
    if (!own.value) return own;
    const isAlike = (child: MeteringPoint) => (this.unitOf(child) ?? this.unitOf(point)) === this.unitOf(point);
    const taken = children.map((child) =>
      isAlike(child) ? negated(netOf(this.flow(child, index))) : { isWhole: false },
    );
    return sumOfTallies([own, ...taken]);
  }
}
