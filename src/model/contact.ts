import { type EqIdentity, sameEqMeter } from "../drivers/dlms/identity";
import { type Identity, manufacturerName, mediumName, secondaryAddress } from "../protocol/mbus/identity";

export { type BusName, PROTOCOLS } from "./buses";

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

export interface ModbusContact {
  bus: "modbus";
  address: number;
  baudRate: number;
  identity: { serialNumber: string };
}

export interface ZigbeeContact {
  bus: "zigbee";
  /** Its radio address, in 16 hex digits. */
  address: string;
  clusters: readonly number[];
  medium: string;
  /** `name` is the serial that it gives, or else its radio address. */
  identity: { name: string; manufacturer?: string; model?: string };
}

/** Who a scan found, and where. It is stored as JSON: a change to it needs a migration. */
export type Contact = EqContact | MbusContact | ModbusContact | ZigbeeContact;

export const MAX_SERIAL_LENGTH = 17;

function isMbus(contact: Contact): contact is MbusContact {
  return contact.bus === "mbus-wired" || contact.bus === "mbus-ir";
}

function ownName(contact: Contact): string {
  if (contact.bus === "eqbus") return contact.identity.name || `EQ_ADDRESS_${contact.address}`;
  if (contact.bus === "zigbee") return contact.identity.name;
  if (contact.bus === "modbus") return `ABB_${contact.identity.serialNumber}`;
  if (!contact.identity) return `MBUS_ADDRESS_${contact.address}`;
  const { manufacturer, id } = contact.identity;
  return `${manufacturer === undefined ? "MBUS" : manufacturerName(manufacturer)}_${id}`;
}

/** The serial that the meter gets unless another has it. It goes into paths, so it is kept to plain characters. */
export function naturalSerial(contact: Contact): string {
  return ownName(contact)
    .replace(/[^\w.-]|^\./g, "_")
    .slice(0, MAX_SERIAL_LENGTH);
}

/** Such as "electricity" or "water". */
export function mediumOf(contact: Contact): string {
  if (isMbus(contact)) return contact.identity ? mediumName(contact.identity.medium) : "unknown";
  return contact.bus === "zigbee" ? contact.medium : "electricity";
}

export function claimsSameIdentity(left: Contact, right: Contact): boolean {
  if (isMbus(left) && isMbus(right)) {
    if (left.identity && right.identity) return secondaryAddress(left.identity) === secondaryAddress(right.identity);
    return !left.identity && !right.identity && left.bus === right.bus && left.address === right.address;
  }
  if (left.bus !== right.bus) return false;
  if (left.bus === "eqbus" && right.bus === "eqbus") return sameEqMeter(left.identity, right.identity);
  return left.bus === "zigbee" ? left.address === right.address : ownName(left) === ownName(right);
}

/** Two addresses of one bus that cannot both be the same meter's at once. */
export function areRivalAddresses(left: Contact, right: Contact): boolean {
  const areNumbers = typeof left.address === "number" && typeof right.address === "number";
  return left.bus === right.bus && areNumbers && left.address !== right.address;
}
