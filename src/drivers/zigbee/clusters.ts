import { BusQueue, type Priority } from "../../bus/queue";
import { RetryPolicy } from "../../bus/retry-policy";
import { type Decimal, narrow } from "../../core/decimal";
import { asSinglePhase, ZIGBEE_PLACES, type ZigbeePlace } from "../../devices/generic/zigbee-map";
import type { QuantityId } from "../../model/catalogue/quantities";
import { Cluster, Metering } from "../../protocol/zcl";
import type { ZigbeeAddress } from "./address";
import type { ZigbeeMaster } from "./master";
import type { Attributes } from "./radio";

/** New firmware may have other attributes. */
const PROBE_LIFETIME_MS = 3_600_000;
const MAX_DECIMALS = 12;
/** kWh and kW, shown as binary or as BCD. */
const KILOWATT_UNITS: unknown[] = [0, 0x80];

/** Exact where the divisor allows. Otherwise it is rounded, to a step finer than the meter's own. */
export function scaledExactly(raw: number, multiplier: number, divisor: number): Decimal {
  const [top, bottom] = [BigInt(multiplier), BigInt(divisor)];
  let decimals = 0;
  while (decimals <= MAX_DECIMALS && (top * 10n ** BigInt(decimals)) % bottom !== 0n) decimals++;
  if (decimals > MAX_DECIMALS) decimals = Math.max(0, Math.ceil(Math.log10(divisor / multiplier)) + 1);
  const exact = BigInt(raw) * top * 10n ** BigInt(decimals);
  return { digits: narrow((2n * exact + (exact < 0n ? -bottom : bottom)) / (2n * bottom)), exponent: 0 - decimals };
}

/** A multiplier or divisor that the meter lacks is 1. One that is invalid or 0 leaves no value. */
function valueAt({ attribute, scale, exponent }: ZigbeePlace, attributes: Attributes): Decimal | undefined {
  const factor = (id?: number) => (id !== undefined && attributes.has(id) ? attributes.get(id) : 1);
  const [raw, multiplier, divisor] = [attributes.get(attribute), factor(scale), factor(scale && scale + 1)];
  if (!Number.isInteger(raw) || !multiplier || !divisor || ![multiplier, divisor].every(Number.isInteger))
    return undefined;
  const value = scaledExactly(raw as number, multiplier as number, divisor as number);
  return { ...value, exponent: value.exponent + exponent };
}

/** One meter's Metering and Electrical Measurement clusters. */
export class MeterClusters {
  private readonly retries = new RetryPolicy();
  private readonly queue = new BusQueue();
  private probed: { places: ReadonlyMap<QuantityId, ZigbeePlace>; at: number } | undefined;

  constructor(
    private readonly master: ZigbeeMaster,
    private readonly found: ZigbeeAddress,
  ) {}

  /** The quantities that the meter has there. */
  async places(priority: Priority): Promise<ReadonlyMap<QuantityId, ZigbeePlace>> {
    const at = this.master.timers.now();
    if (this.probed && at - this.probed.at < PROBE_LIFETIME_MS) return this.probed.places;
    const found: [QuantityId, ZigbeePlace][] = [];
    for (const cluster of [Cluster.electrical, Cluster.metering].filter((each) => this.found.clusters.includes(each))) {
      const candidates = [...ZIGBEE_PLACES].filter(([, place]) => place.cluster === cluster);
      const isMetering = cluster === Cluster.metering;
      const ids = [...candidates.map(([, { attribute }]) => attribute), ...(isMetering ? [Metering.unit] : [])];
      const attributes = await this.ask(cluster, ids, priority);
      if (isMetering && !KILOWATT_UNITS.includes(attributes.get(Metering.unit))) continue;
      found.push(...candidates.filter(([, { attribute }]) => attributes.has(attribute)));
    }
    const isSinglePhase = !found.some(([id]) => /_L[23]$/.test(id));
    // Reversed, so that a single phase's own power wins over the Metering cluster's coarser one.
    const places = new Map(found.toReversed().map(([id, place]) => [isSinglePhase ? asSinglePhase(id) : id, place]));
    this.probed = { places, at };
    return places;
  }

  /** The scale is read with the values, since an old one could make them wrong. */
  async read(wanted: ReadonlyMap<QuantityId, ZigbeePlace>, priority: Priority): Promise<Map<QuantityId, Decimal>> {
    const values = new Map<QuantityId, Decimal>();
    for (const [cluster, entries] of Map.groupBy(wanted, ([, place]) => place.cluster)) {
      const ids = entries.flatMap(([, { attribute, scale }]) => (scale ? [attribute, scale, scale + 1] : [attribute]));
      const attributes = await this.ask(cluster, [...new Set(ids)], priority);
      for (const [id, place] of entries) {
        const value = valueAt(place, attributes);
        if (value) values.set(id, value);
      }
    }
    return values;
  }

  async ping(priority: Priority): Promise<void> {
    const isMetering = this.found.clusters.includes(Cluster.metering);
    await this.ask(isMetering ? Cluster.metering : Cluster.electrical, [0], priority);
  }

  private ask(cluster: number, ids: readonly number[], priority: Priority): Promise<Attributes> {
    return this.retries.runWithRetries(this.queue, priority, (isPatient) =>
      this.master.read(this.found.address, cluster, ids, isPatient),
    );
  }
}
