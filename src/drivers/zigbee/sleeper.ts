// A node on a battery hears nothing most of the time. It is set up while it is awake after joining, and then reports by itself.
import { messageOf } from "../../core/errors";
import type { Meter } from "../../model/meter";
import { measurementsOf, profileKey } from "../../model/profile-keys";
import type { ZigbeeAddress } from "./address";
import type { ZigbeeMaster } from "./master";
import type { Radio } from "./radio";
import type { ClusterAttributes, ValueRules } from "./values";

/** The longest time between a node's reports, short enough that each quarter hour gets a reading. */
const REPORT_SECONDS = 600;
/** A node reports each attribute by itself. For this long, the last of one stands beside the others'. */
const REPORT_LIFETIME_MS = 1000 * (REPORT_SECONDS + 60);
/** Some nodes keep their own rhythm, which is at least daily. */
const MAX_SILENCE_MS = 25 * 3_600_000;

/** Reads what a node has, and asks it for reports. `problem` is told if it will not send them. */
export async function setUpSleeper(
  radio: Radio,
  found: ZigbeeAddress,
  rules: ValueRules,
  problem: (text: string) => void,
): Promise<ZigbeeAddress> {
  const { address, endpoint, clusters, identity } = found;
  const read: ClusterAttributes = new Map();
  for (const [cluster, ids] of rules.attributesFor(rules.candidates)) {
    if (clusters.includes(cluster)) read.set(cluster, await radio.read({ address, endpoint, cluster }, ids, true));
  }
  for (const [key, { cluster, attribute }] of rules.placesIn(read)) {
    if (!profileKey(key).kind) continue;
    await radio
      .askForReports({ address, endpoint, cluster }, attribute, REPORT_SECONDS)
      .catch((error) => problem(`${identity.name} may not report its ${key}: ${messageOf(error)}`));
  }
  return { ...found, sleeper: [...read].map(([cluster, attributes]) => ({ cluster, attributes: [...attributes] })) };
}

export function sleepingMeter(master: ZigbeeMaster, found: ZigbeeAddress, rules: ValueRules): Meter {
  const known: ClusterAttributes = new Map(
    found.sleeper?.map(({ cluster, attributes }) => [cluster, new Map(attributes)]),
  );
  /** When each attribute was last reported. The values from the time of joining are long past. */
  const heardAt = new Map<string, number>();
  return {
    maxSilenceMs: MAX_SILENCE_MS,
    listen: (emit) =>
      master.events.listen((event) => {
        if (event.kind !== "report" || event.address !== found.address) return;
        if (event.endpoint !== (found.endpoint ?? event.endpoint)) return;
        const takenAt = master.timers.now();
        for (const [id, value] of event.attributes) {
          known.getOrInsert(event.cluster, new Map()).set(id, value);
          heardAt.set(`${event.cluster} ${id}`, takenAt);
        }
        const isFresh = (cluster: number, id: number) =>
          takenAt - (heardAt.get(`${cluster} ${id}`) ?? Number.NEGATIVE_INFINITY) < REPORT_LIFETIME_MS;
        const places = [...rules.placesIn(known)].filter(([, { cluster, attribute }]) => isFresh(cluster, attribute));
        const { amounts, problem } = rules.valuesAt(new Map(places), known);
        if (places.length > 0)
          emit({ takenAt, measurements: measurementsOf(amounts), model: found.identity.model, problem });
      }),
  };
}
