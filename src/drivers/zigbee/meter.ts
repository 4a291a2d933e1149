import type { Priority } from "../../bus/queue";
import { G13Error } from "../../core/errors";
import type { ObisTable } from "../../devices/abb/obis-codes";
import type { QuantityId } from "../../model/catalogue/quantities";
import type { Support } from "../../model/details";
import { ELECTRICITY } from "../../model/media";
import type { Meter } from "../../model/meter";
import { CHANNEL_QUANTITIES, type Item, type Reading, readoutOf, type Value } from "../../model/quantity-reading";
import { Cluster } from "../../protocol/zcl";
import type { ZigbeeAddress } from "./address";
import { MeterClusters } from "./clusters";
import type { ZigbeeMaster } from "./master";
import type { ZigbeeOptions } from "./schemas";
import { tunnelledMeter, WITHOUT_TUNNEL } from "./tunnelled-meter";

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
  obis: ObisTable,
): Meter {
  const clusters = new MeterClusters(master, found);
  const tunnel = found.clusters.includes(Cluster.tunneling) ? tunnelledMeter(master, found, options, obis) : undefined;
  const { logs, settings } = tunnel ?? WITHOUT_TUNNEL;
  const texts = identityTexts(found);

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

  async function read(items: readonly Item[], priority: Priority): Promise<Reading> {
    const allPlaces = await clusters.places(priority);
    const places = new Map([...allPlaces].filter(([id]) => items.includes(id)));
    if (places.size === 0) await clusters.ping(priority);
    const clusterValues = await clusters.read(places, priority);
    const otherItems = items.filter((item) => !places.has(item as QuantityId));
    const tunnelled = await readThroughTunnel(otherItems, priority);
    const wantedTexts = [...texts].filter(([id]) => items.includes(id));
    return {
      takenAt: master.timers.now(),
      covers: new Set(items),
      values: new Map([...wantedTexts, ...(tunnelled.values ?? []), ...clusterValues]),
      problem: tunnelled.problem,
    };
  }

  async function support(): Promise<Support> {
    await clusters.ping("foreground");
    const tunnelled = await settings.details.support();
    const places = await clusters.places("foreground");
    // "hdlc" stands for the meter's address on the EQ bus, which a meter in a tunnel is not on.
    const readThrough = [...tunnelled.read].filter((capability) => capability !== "hdlc");
    return { ...tunnelled, read: new Set([...places.keys(), ...texts.keys(), ...readThrough]) };
  }

  // Of a meter for another medium, only an energy in kWh can be scaled.
  const polled: readonly Item[] = found.medium === ELECTRICITY ? CHANNEL_QUANTITIES : ["ACTIVE_ENERGY_IMPORT_TOTAL"];
  return {
    read: async (priority) => readoutOf(await read(polled, priority)),
    ping: () => clusters.ping("background"),
    quantities: { read },
    logs,
    settings: { details: { ...settings.details, support }, prepare: settings.prepare },
    firmware: tunnel?.firmware,
  };
}
