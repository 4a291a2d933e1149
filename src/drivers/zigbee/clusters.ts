import { BusQueue, type Priority } from "../../bus/queue";
import { RetryPolicy } from "../../bus/retry-policy";
import { type Decimal, narrow } from "../../core/decimal";
import { asSinglePhase, ZIGBEE_PLACES, type ZigbeePlace } from "../../devices/generic/zigbee-map";
import type { QuantityId } from "../../model/catalogue/quantities";
import { Cluster, Electrical, LINE_OFFSETS, Metering } from "../../protocol/zcl";
import type { ZigbeeAddress } from "./address";
import type { ZigbeeMaster } from "./master";
import type { Attributes } from "./radio";

/** How long the list of a meter's attributes is trusted. New firmware may have other attributes. */
const PROBE_LIFETIME_MS = 3_600_000;
const MAX_DECIMALS = 12;
/** The Metering cluster's codes for kWh and kW, shown as binary or as BCD. */
const KILOWATT_UNITS: unknown[] = [0, 0x80];

type PlacedQuantity = [QuantityId, ZigbeePlace];

/** The decimals that show every step of this scale exactly, or else one more than tells its steps apart. */
function decimalsFor(multiplier: number, divisor: number): number {
  for (let decimals = 0; decimals <= MAX_DECIMALS; decimals++) {
    const step = BigInt(multiplier) * 10n ** BigInt(decimals);
    if (step % BigInt(divisor) === 0n) return decimals;
  }
  return Math.max(0, Math.ceil(Math.log10(divisor / multiplier)) + 1);
}

/** Divides, and rounds a half away from zero. */
function roundedQuotient(dividend: bigint, divisor: bigint): bigint {
  const half = dividend < 0n ? -divisor : divisor;
  return (2n * dividend + half) / (2n * divisor);
}

/** Scales a raw value: exactly where the divisor allows, and otherwise rounded to a step finer than the meter's own. */
export function scaledExactly(raw: number, multiplier: number, divisor: number): Decimal {
  const decimals = decimalsFor(multiplier, divisor);
  const product = BigInt(raw) * BigInt(multiplier) * 10n ** BigInt(decimals);
  return { digits: narrow(roundedQuotient(product, BigInt(divisor))), exponent: 0 - decimals };
}

function isInteger(value: unknown): value is number {
  return Number.isInteger(value);
}

/** The attributes of a place's multiplier and divisor, if it has a scale. */
function factorIds({ scale }: ZigbeePlace): number[] {
  return scale === undefined ? [] : [scale, scale + 1];
}

/** A multiplier or divisor that the meter lacks is 1. One that is invalid or 0 leaves no value. */
function valueAt(place: ZigbeePlace, attributes: Attributes): Decimal | undefined {
  const raw = attributes.get(place.attribute);
  const [multiplier = 1, divisor = 1] = factorIds(place).map((id) => attributes.get(id));
  if (!isInteger(raw) || !isInteger(multiplier) || !isInteger(divisor)) return undefined;
  if (multiplier === 0 || divisor === 0) return undefined;
  const { digits, exponent } = scaledExactly(raw, multiplier, divisor);
  return { digits, exponent: exponent + place.exponent };
}

function isOfL2OrL3({ cluster, attribute }: ZigbeePlace): boolean {
  return cluster === Cluster.electrical && attribute >= Electrical.voltage + LINE_OFFSETS.L2;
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

  /** The quantities that the meter has in its clusters, and where. */
  async places(priority: Priority): Promise<ReadonlyMap<QuantityId, ZigbeePlace>> {
    const at = this.master.timers.now();
    if (this.probed && at - this.probed.at < PROBE_LIFETIME_MS) return this.probed.places;
    const electrical = await this.probe(Cluster.electrical, priority);
    const metering = await this.probe(Cluster.metering, priority);
    const found = [...electrical, ...metering];
    const isSinglePhase = !found.some(([, place]) => isOfL2OrL3(place));
    // Reversed, so that a single phase's own power wins over the Metering cluster's coarser one.
    const places = new Map(found.toReversed().map(([id, place]) => [isSinglePhase ? asSinglePhase(id) : id, place]));
    this.probed = { places, at };
    return places;
  }

  /** Reads each value together with its scale, since an old scale could make the value wrong. */
  async read(wanted: ReadonlyMap<QuantityId, ZigbeePlace>, priority: Priority): Promise<Map<QuantityId, Decimal>> {
    const values = new Map<QuantityId, Decimal>();
    for (const [cluster, entries] of Map.groupBy(wanted, ([, place]) => place.cluster)) {
      const ids = entries.flatMap(([, place]) => [place.attribute, ...factorIds(place)]);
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

  /** The quantities of one cluster that the meter has. A Metering cluster in another unit than kWh has none. */
  private async probe(cluster: number, priority: Priority): Promise<PlacedQuantity[]> {
    if (!this.found.clusters.includes(cluster)) return [];
    const isMetering = cluster === Cluster.metering;
    const candidates = [...ZIGBEE_PLACES].filter(([, place]) => place.cluster === cluster);
    const ids = candidates.map(([, { attribute }]) => attribute);
    if (isMetering) ids.push(Metering.unit);
    const attributes = await this.ask(cluster, ids, priority);
    if (isMetering && !KILOWATT_UNITS.includes(attributes.get(Metering.unit))) return [];
    return candidates.filter(([, { attribute }]) => attributes.has(attribute));
  }

  private ask(cluster: number, ids: readonly number[], priority: Priority): Promise<Attributes> {
    return this.retries.runWithRetries(this.queue, priority, (isPatient) =>
      this.master.read(this.found.address, cluster, ids, isPatient),
    );
  }
}
