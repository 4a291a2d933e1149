import { type Attributes, Cluster, Metering } from "../../protocol/zcl";
import type { ZigbeeAddress } from "./address";
import type { Radio, ZigbeeNode } from "./radio";
import { unitOf } from "./scaling";

/** The media, by the low bits of the Metering cluster's device type. */
const MEDIA = ["electricity", "gas", "water", "heat", "pressure", "heat", "cooling"];
const MEDIUM_BITS = 0x7f;

type MeterEndpoint = Pick<ZigbeeAddress, "endpoint" | "isFurther" | "clusters">;

export function isMeter({ endpoints }: ZigbeeNode): boolean {
  return endpoints.some(({ clusters }) => clusters.includes(Cluster.metering) || clusters.includes(Cluster.electrical));
}

/** Each endpoint that counts is a meter. A node with only one may have its instrument values on another endpoint. */
function meterEndpoints({ endpoints }: ZigbeeNode): MeterEndpoint[] {
  const having = (cluster: number) => endpoints.filter(({ clusters }) => clusters.includes(cluster));
  const counting = having(Cluster.metering);
  const meters = counting.length > 0 ? counting : having(Cluster.electrical);
  if (meters.length < 2) return [{ clusters: endpoints.flatMap(({ clusters }) => clusters) }];
  return meters.map(({ id, clusters }, index) => ({ endpoint: id, isFurther: index > 0 || undefined, clusters }));
}

/** A meter that names no medium measures electricity, unless it counts a volume. */
function mediumIn(attributes: Attributes): string {
  const medium = MEDIA[Number(attributes.get(Metering.deviceType) ?? 0) & MEDIUM_BITS] ?? "unknown";
  const unit = unitOf("counter", attributes)?.unit ?? "Wh";
  return medium === "electricity" && unit !== "Wh" ? "unknown" : medium;
}

/** Asks a node for its meters. All are named by the first one's serial, or else by the radio address. */
export async function identifyNode(radio: Radio, node: ZigbeeNode): Promise<ZigbeeAddress[]> {
  const { address, manufacturer, model } = node;
  const meters: ZigbeeAddress[] = [];
  for (const place of meterEndpoints(node)) {
    const at = { address, endpoint: place.endpoint, cluster: Cluster.metering };
    const attributes: Attributes = place.clusters.includes(Cluster.metering)
      ? await radio.read(at, [Metering.serialNumber, Metering.deviceType, Metering.unit], true)
      : new Map();
    const serial = String(attributes.get(Metering.serialNumber) ?? "")
      .replaceAll("\0", "")
      .trim();
    const name = meters[0]?.identity.name ?? (serial || address);
    meters.push({ address, ...place, medium: mediumIn(attributes), identity: { name, manufacturer, model } });
  }
  return meters;
}
