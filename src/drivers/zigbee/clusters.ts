import { BusQueue, type Priority } from "../../bus/queue";
import { RetryPolicy } from "../../bus/retry-policy";
import { type Attributes, Cluster } from "../../protocol/zcl";
import type { ZigbeeAddress } from "./address";
import type { ZigbeeMaster } from "./master";
import type { ClusterAttributes, Places, ValueRules } from "./values";

/** How long the list of a meter's attributes is trusted. New firmware may have other attributes. */
const PROBE_LIFETIME_MS = 3_600_000;

/** One meter's Metering and Electrical Measurement clusters. */
export class MeterClusters {
  private readonly retries = new RetryPolicy();
  private readonly queue = new BusQueue();
  private probed: { places: Places; at: number } | undefined;

  constructor(
    private readonly master: ZigbeeMaster,
    private readonly found: ZigbeeAddress,
    private readonly rules: ValueRules,
  ) {}

  /** The values that the meter has in its clusters, and where. */
  async places(priority: Priority): Promise<Places> {
    const at = this.master.timers.now();
    if (this.probed && at - this.probed.at < PROBE_LIFETIME_MS) return this.probed.places;
    const present: ClusterAttributes = new Map();
    for (const [cluster, own] of Map.groupBy(this.rules.candidates, ([, place]) => place.cluster)) {
      const ids = own.map(([, { attribute }]) => attribute);
      if (this.found.clusters.includes(cluster)) present.set(cluster, await this.ask(cluster, ids, priority));
    }
    this.probed = { places: this.rules.placesIn(present), at };
    return this.probed.places;
  }

  async read(wanted: Places, priority: Priority) {
    const read: ClusterAttributes = new Map();
    for (const [cluster, ids] of this.rules.attributesFor(wanted))
      read.set(cluster, await this.ask(cluster, ids, priority));
    return this.rules.valuesAt(wanted, read);
  }

  async ping(priority: Priority): Promise<void> {
    const isMetering = this.found.clusters.includes(Cluster.metering);
    await this.ask(isMetering ? Cluster.metering : Cluster.electrical, [0], priority);
  }

  private ask(cluster: number, ids: readonly number[], priority: Priority): Promise<Attributes> {
    const { address, endpoint } = this.found;
    return this.retries.runWithRetries(this.queue, priority, (isPatient) =>
      this.master.read({ address, endpoint, cluster }, ids, isPatient),
    );
  }
}
