import type { Medium } from "../../model/media";
import type { MeterAddress, MeterIdentity } from "../../model/registration";
import { type Identity, manufacturerName, mediumName, secondaryAddress } from "../../protocol/mbus/identity";

export interface MbusAddress extends MeterAddress {
  /** A primary address, or a secondary one in 16 hex digits. */
  address: number | string;
  baudRate: number;
  /** The identity in the meter's header. Absent if its telegrams have none. */
  identity?: Identity;
}

export function mediumOf({ identity }: MbusAddress): Medium {
  return identity ? mediumName(identity.medium) : "unknown";
}

/** Identifies a meter by its secondary address, or by its port and primary address if it sends no header. */
export function identifyMbusMeter(found: MbusAddress, portId: string): MeterIdentity {
  const { address, identity } = found;
  const medium = mediumOf(found);
  if (!identity) return { key: `mbus at ${portId} ${address}`, name: `MBUS_ADDRESS_${address}`, medium };
  const maker = identity.manufacturer === undefined ? "MBUS" : manufacturerName(identity.manufacturer);
  return { key: `mbus ${secondaryAddress(identity)}`, name: `${maker}_${identity.id}`, medium };
}
