import type { Priority } from "../../bus/queue";
import { G13Error } from "../../core/errors";
import type { ObisTable } from "../../devices/abb/obis-codes";
import type { QuantityId } from "../../model/catalogue/quantities";
import type { Support } from "../../model/details";
import { ELECTRICITY } from "../../model/media";
import type { Meter } from "../../model/meter";
import { measurementsOf, profileKey, quantitiesOf } from "../../model/profile-keys";
import { CHANNEL_QUANTITIES, type Item, type Reading, readoutOf, type Value } from "../../model/quantity-reading";
import type { Readout } from "../../model/sample";
import { Cluster } from "../../protocol/zcl";
import type { ZigbeeAddress } from "./address";
import { MeterClusters } from "./clusters";
import type { ZigbeeMaster } from "./master";
import type { ZigbeeOptions } from "./schemas";
import { tunnelledMeter, WITHOUT_TUNNEL } from "./tunnelled-meter";
import type { ValueRules } from "./values";

const VOLUME_AS_ENERGY =
  "its counter_step is a volume, but it is an electricity meter; a profile can give it another medium";

/** The quantities that the meter told when it joined. */
function identityTexts({ identity: { name, model } }: ZigbeeAddress): Map<QuantityId, Value> {
  const texts = new Map<QuantityId, Value>([["SERIAL_NR", name]]);
  if (model) texts.set("TYPE_DESIGNATION", model);
  return texts;
}

/** Reads what it can from the standard clusters, and all else through the meter's DLMS tunnel, if it has one. */
export function zigbeeMeter(
  master: ZigbeeMaster,
  found: ZigbeeAddress,
  options: ZigbeeOptions,
  rules: ValueRules,
  obis: ObisTable,
): Meter {
  const clusters = new MeterClusters(master, found, rules);
  const tunnel = found.clusters.includes(Cluster.tunneling) ? tunnelledMeter(master, found, options, obis) : undefined;
  const { logs, settings } = tunnel ?? WITHOUT_TUNNEL;
  const texts = identityTexts(found);
  const { medium } = found;

  /** A tunnel's failure becomes the reading's problem, so that it does not cost the values that the clusters gave. */
  async function readThroughTunnel(items: readonly Item[], priority: Priority): Promise<Partial<Reading>> {
    if (!tunnel || items.length === 0) return {};
    try {
      return await tunnel.quantities.read(items, priority);
    } catch (error) {
      if (error instanceof G13Error && error.code !== "cancelled") return { problem: error };
      throw error;
    }
  }

  async function readClusters(isWanted: (key: string) => boolean, priority: Priority) {
    const places = new Map([...(await clusters.places(priority))].filter(([key]) => isWanted(key)));
    if (places.size === 0) await clusters.ping(priority);
    return { places, ...(await clusters.read(places, priority)) };
  }

  /** A meter for another medium has its counter and its flow in the attributes of energy and power. */
  async function readOtherMedium(priority: Priority): Promise<Readout> {
    const { amounts, problem } = await readClusters((key) => profileKey(key).kind !== undefined, priority);
    return {
      takenAt: master.timers.now(),
      measurements: measurementsOf(amounts),
      model: found.identity.model,
      problem,
    };
  }

  async function read(items: readonly Item[], priority: Priority): Promise<Reading> {
    const { places, amounts, problem } = await readClusters(
      (key) => items.includes(profileKey(key).quantity as Item),
      priority,
    );
    const placed = new Set<Item | undefined>(places.keys().map((key) => profileKey(key).quantity));
    const tunnelled = await readThroughTunnel(
      items.filter((item) => !placed.has(item)),
      priority,
    );
    const countsVolume = medium === ELECTRICITY && amounts.has("volume");
    const wantedTexts = [...texts].filter(([id]) => items.includes(id));
    return {
      takenAt: master.timers.now(),
      covers: new Set(items),
      values: new Map([...wantedTexts, ...(tunnelled.values ?? []), ...quantitiesOf(amounts)]),
      problem: tunnelled.problem ?? problem ?? (countsVolume ? new G13Error("malformed", VOLUME_AS_ENERGY) : undefined),
    };
  }

  async function support(): Promise<Support> {
    await clusters.ping("foreground");
    const tunnelled = await settings.details.support();
    const places = await clusters.places("foreground");
    // "hdlc" stands for the meter's address on the EQ bus, which a meter in a tunnel is not on.
    const readThrough = [...tunnelled.read].filter((capability) => capability !== "hdlc");
    const placed = [...places.keys()].map((key) => profileKey(key).quantity).filter((id) => id !== undefined);
    return { ...tunnelled, read: new Set([...placed, ...texts.keys(), ...readThrough]) };
  }

  return {
    read:
      medium === ELECTRICITY
        ? async (priority) => readoutOf(await read(CHANNEL_QUANTITIES, priority))
        : readOtherMedium,
    ping: () => clusters.ping("background"),
    quantities: { read },
    logs,
    settings: { details: { ...settings.details, support }, prepare: settings.prepare },
    firmware: tunnel?.firmware,
  };
}
