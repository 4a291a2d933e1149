import type { Medium } from "../../model/media";
import { MAX_SERIAL_LENGTH, type MeterAddress, type MeterIdentity } from "../../model/registration";

export interface ZigbeeAddress extends MeterAddress {
  /** The meter's radio address, in 16 hex digits. */
  address: string;
  /** Only on a node that has several meters. Without it, each cluster is read on the first endpoint that has it. */
  endpoint?: number;
  /**
   * True for all but the first of a node's meters. The first keeps the node's own name, under which its history is
   * stored.
   */
  isFurther?: boolean;
  clusters: readonly number[];
  /** For a node that sleeps and cannot be asked: each attribute that it had when it joined, with its value then. */
  sleeper?: { cluster: number; attributes: [id: number, value: number | string | null][] }[];
  medium: Medium;
  /** `name` is the serial that the meter gives, or else its radio address. */
  identity: { name: string; manufacturer?: string; model?: string };
}

export function identifyZigbeeMeter({ address, endpoint, isFurther, identity, medium }: ZigbeeAddress): MeterIdentity {
  if (!isFurther) return { key: `zigbee ${address}`, name: identity.name, medium };
  // A long name keeps its end, which is where two nodes differ.
  return {
    key: `zigbee ${address} ${endpoint}`,
    name: `${identity.name}_${endpoint}`.slice(-MAX_SERIAL_LENGTH),
    medium,
  };
}
