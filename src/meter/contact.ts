import { type EqIdentity, sameEqMeter } from "../bus/eqbus/identity";
import { type Identity, manufacturerName, mediumName, secondaryAddress } from "../protocol/mbus/identity";

/** The manual's name and protocol number of each bus. */
export const PROTOCOLS = { "mbus-wired": 1, "mbus-ir": 2, eqbus: 3 } as const;
export type BusName = keyof typeof PROTOCOLS;

export interface EqContact {
  bus: "eqbus";
  address: number;
  identity: EqIdentity;
}

export interface MbusContact {
  bus: "mbus-wired" | "mbus-ir";
  /** Primary, or secondary in 16 hex digits. */
  address: number | string;
  baudRate: number;
  identity?: Identity;
}

/** Who a scan found, and where. It is stored as JSON: a change to it needs a migration. */
export type Contact = EqContact | MbusContact;

/** The serial that the meter gets unless another has it. It goes into paths, so it is kept to plain characters. */
export function naturalSerial(contact: Contact): string {
  let name: string;
  if (contact.bus === "eqbus") name = contact.identity.name || `EQ_ADDRESS_${contact.address}`;
  else if (!contact.identity) name = `MBUS_ADDRESS_${contact.address}`;
  else {
    const { manufacturer, id } = contact.identity;
    name = `${manufacturer === undefined ? "MBUS" : manufacturerName(manufacturer)}_${id}`;
  }
  return name.replace(/[^\w.-]|^\./g, "_");
}

/** Such as "electricity" or "water". */
export function mediumOf(contact: Contact): string {
  return contact.bus === "eqbus" ? "electricity" : contact.identity ? mediumName(contact.identity.medium) : "unknown";
}

export function claimsSameIdentity(left: Contact, right: Contact): boolean {
  if (left.bus === "eqbus" || right.bus === "eqbus") {
    return left.bus === "eqbus" && right.bus === "eqbus" && sameEqMeter(left.identity, right.identity);
  }
  if (left.identity && right.identity) return secondaryAddress(left.identity) === secondaryAddress(right.identity);
  return !left.identity && !right.identity && left.bus === right.bus && left.address === right.address;
}

/** Two addresses of one bus that cannot both be the same meter's at once. */
export function areRivalAddresses(left: Contact, right: Contact): boolean {
  const areNumbers = typeof left.address === "number" && typeof right.address === "number";
  return left.bus === right.bus && areNumbers && left.address !== right.address;
}
