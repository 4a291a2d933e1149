import { Cluster, Metering } from "../../protocol/zcl";
import type { ZigbeeAddress } from "./address";
import type { Attributes, Radio, ZigbeeNode } from "./radio";

/** The media, by the low bits of the Metering cluster's device type. */
const MEDIA = ["electricity", "gas", "water", "heat", "pressure", "heat", "cooling"];
const MEDIUM_BITS = 0x7f;

export function isMeter({ clusters }: ZigbeeNode): boolean {
  return clusters.includes(Cluster.metering) || clusters.includes(Cluster.electrical);
}

/** Asks a node for its serial and medium. One that tells neither goes by its radio address, and measures electricity. */
export async function identifyNode(radio: Radio, node: ZigbeeNode): Promise<ZigbeeAddress> {
  const { address, manufacturer, model, clusters } = node;
  const attributes: Attributes = clusters.includes(Cluster.metering)
    ? await radio.read(address, Cluster.metering, [Metering.serialNumber, Metering.deviceType], true)
    : new Map();
  const paddedSerial = String(attributes.get(Metering.serialNumber) ?? "");
  const serial = paddedSerial.replaceAll("\0", "").trim();
  const deviceType = Number(attributes.get(Metering.deviceType) ?? 0);
  const medium = MEDIA[deviceType & MEDIUM_BITS] ?? "unknown";
  return { address, clusters, medium, identity: { name: serial || address, manufacturer, model } };
}
