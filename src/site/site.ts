import type { User, Users } from "../access/users";
import type { Log } from "../core/log";
import type { History } from "../history/history";
import type { ReportedMeter } from "../history/reports";
import type { Feed } from "../meters/feed";
import type { Registry } from "../meters/registry";
import type { Previews } from "../ports/previews";
import type { ScanList } from "../ports/scan-list";
import type { Store } from "../store/store";
import { FlowReader } from "./flows";
import { overviewOf } from "./overview";
import { reportedMeters } from "./placements";
import { Points } from "./points";
import { Prices } from "./prices";
import { Replacement } from "./replacement";
import { Statements } from "./statements";
import { Succession } from "./succession";
import { Tenants } from "./tenants";
import { View } from "./view";

interface SiteDeps {
  store: Store;
  users: Users;
  registry: Registry;
  feed: Feed;
  scanList: ScanList;
  previews: Previews;
  history: History;
  log: Log;
}

/** The building's metering points, tenants, prices and statements, wired together. */
export class Site {
  readonly points: Points;
  readonly succession: Succession;
  readonly replacement: Replacement;
  readonly tenants: Tenants;
  readonly prices: Prices;
  readonly statements: Statements;

  constructor(private readonly deps: SiteDeps) {
    const points = new Points(deps.store, deps.history.places);
    this.points = points;
    this.succession = new Succession({ ...deps, points });
    this.replacement = new Replacement({ ...deps, points, succession: this.succession });
    this.tenants = new Tenants({ ...deps, points });
    this.prices = new Prices(deps.store, () => deps.history.timeline.now());
    const { tenants, prices } = this;
    this.statements = new Statements({ ...deps, points, tenants, prices, meters: () => this.meters() });
  }

  /** It holds the meters as they are now, so make one for each request. */
  flowReader(): FlowReader {
    return new FlowReader(this.deps.history, this.points, this.meters());
  }

  overview(view: View) {
    const { history, feed } = this.deps;
    const { points, succession } = this;
    return overviewOf({ view, points, succession, feed, reader: this.flowReader(), now: history.timeline.now() });
  }

  meters(): ReportedMeter[] {
    return reportedMeters(this.deps.history, this.deps.registry, this.points);
  }

  /** It holds the user's rights as they are now, so make one for each request. */
  viewOf(user: User): View {
    return new View(user, { ...this.deps, points: this.points });
  }
}
