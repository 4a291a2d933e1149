import type { Medium } from "../../model/media";
import type { MeterAddress, MeterIdentity } from "../../model/registration";
import { type Identity, manufacturerName, mediumName, secondaryAddress } from "../../protocol/mbus/identity";

export interface MbusAddress extends MeterAddress {
  /** Primary, or secondary in 16 hex digits. */
  address: number | string;
  baudRate: number;
  /** Absent for a meter whose telegrams have no header. */
  identity?: Identity;
}

export function mediumOf({ identity }: MbusAddress): Medium {
  return identity ? mediumName(identity.medium) : "unknown";
}

/** A meter with no header can be known only by its place. */
export function identifyMbusMeter(found: MbusAddress, portId: string): MeterIdentity {
  const { address, identity } = found;
  const medium = mediumOf(found);
  if (!identity) return { key: `mbus at ${portId} ${address}`, name: `MBUS_ADDRESS_${address}`, medium };
  const maker = identity.manufacturer === undefined ? "MBUS" : manufacturerName(identity.manufacturer);
  return { key: `mbus ${secondaryAddress(identity)}`, name: `${maker}_${identity.id}`, medium };
}
