// What a meter's attributes mean, by the standard and by its profile.
import { G13Error } from "../../core/errors";
import type { Steps, ZigbeeProfile } from "../../devices/formats/zigbee-schema";
import { asSinglePhase, ZIGBEE_PLACES, type ZigbeePlace } from "../../devices/generic/zigbee-map";
import { type Amounts, profileKey } from "../../model/profile-keys";
import { type Attributes, Cluster, Electrical, LINE_OFFSETS } from "../../protocol/zcl";
import { inHundredths, type ScaleRules, scaleAttributes, scaled } from "./scaling";

/** Attributes by their cluster. */
export type ClusterAttributes = Map<number, Attributes>;
/** The place of each profile key that a meter has. */
export type Places = ReadonlyMap<string, ZigbeePlace>;

/** A gas or water meter has these in the attributes of energy and power. */
const VOLUME_KEYS: Record<string, string> = { active_import: "volume", active_power: "volume_flow" };
const ELECTRIC_UNITS = ["Wh", "W"];

function isOfL2OrL3({ cluster, attribute }: ZigbeePlace): boolean {
  return cluster === Cluster.electrical && attribute >= Electrical.voltage + LINE_OFFSETS.L2;
}

export class ValueRules {
  /** Every place that a meter may have. */
  readonly candidates: readonly (readonly [key: string, ZigbeePlace])[];
  private readonly scales: ScaleRules;

  /** `ownSteps` are one meter's, and go before its profile's. */
  constructor(profile?: ZigbeeProfile, ownSteps: Steps = {}) {
    const rows = Object.entries(profile?.channels ?? {});
    const isRedefined = (key: string, { cluster, attribute }: ZigbeePlace) =>
      rows.some(([own, row]) => own === key || (row.cluster === cluster && row.attribute === attribute));
    this.candidates = [...[...ZIGBEE_PLACES].filter(([key, place]) => !isRedefined(key, place)), ...rows];
    this.scales = { steps: { ...profile?.steps, ...ownSteps }, defaultSteps: profile?.default_steps ?? {} };
  }

  /** A single phase's own power comes later in the list, and so wins over the Metering cluster's coarser one. */
  placesIn(present: ClusterAttributes): Places {
    const found = this.candidates.filter(([, { cluster, attribute }]) => present.get(cluster)?.has(attribute));
    const isSinglePhase = !found.some(([, place]) => isOfL2OrL3(place));
    return new Map(found.map(([key, place]) => [isSinglePhase ? asSinglePhase(key) : key, place]));
  }

  /** By cluster, the attributes to read for these places: an old scale could make a value wrong. */
  attributesFor(places: Iterable<readonly [string, ZigbeePlace]>): Map<number, number[]> {
    const byCluster = Map.groupBy(places, ([, { cluster }]) => cluster);
    const idsOf = ({ attribute, scale }: ZigbeePlace) => [attribute, ...(scale ? scaleAttributes(scale) : [])];
    return new Map(
      [...byCluster].map(([cluster, own]) => [cluster, [...new Set(own.flatMap(([, place]) => idsOf(place)))]]),
    );
  }

  valuesAt(places: Places, read: ClusterAttributes): { amounts: Amounts; problem?: G13Error } {
    const amounts: Amounts = new Map();
    const problems = new Set<string>();
    for (const [key, { cluster, attribute, scale }] of places) {
      const attributes = read.get(cluster);
      const raw = attributes?.get(attribute);
      if (!attributes || typeof raw !== "number" || !Number.isInteger(raw)) continue;
      if (!scale) {
        amounts.set(key, inHundredths(raw));
        continue;
      }
      const amount = scaled(raw, scale, attributes, this.scales);
      if ("unknown" in amount) {
        problems.add(
          `its ${scale} is withheld, since the device ${amount.unknown} for it; set ${scale}_step for this meter`,
        );
        continue;
      }
      const { units } = profileKey(key);
      const isVolume = cluster === Cluster.metering && !ELECTRIC_UNITS.includes(amount.unit);
      if (units.includes(amount.unit)) amounts.set(key, amount);
      else if (isVolume && VOLUME_KEYS[key]) amounts.set(VOLUME_KEYS[key], amount);
      else if (scale === "power") amounts.set(key, { value: amount.value, unit: units[0] ?? "" });
    }
    return { amounts, problem: problems.size > 0 ? new G13Error("malformed", [...problems].join("; ")) : undefined };
  }
}
