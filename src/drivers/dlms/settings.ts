import type { Parity } from "../../bus/transport";
import { PUBLIC_CLIENT } from "../../protocol/dlms/cosem";
import { type AddressSize, type HdlcAddress, hdlcAddress } from "../../protocol/hdlc/address";

export const EQBUS_BAUD_RATES = [
  1200, 2400, 9600, 19200, 38400, 57600, 115200, 125000, 230400, 460800, 500000,
] as const;
export const LAST_EQBUS_ADDRESS = 16381;

/** ABB does not publish these, so each is a setting of the bus that a meter can override. */
export interface EqAccess {
  parity: Parity;
  clientAddress: number;
  logicalAddress: number;
  /** 0 is automatic: two bytes where the address fits, else four. */
  addressSize: AddressSize | 0;
  /** Empty for an association without one. */
  password: string;
  /** 0 is automatic. */
  responseTimeoutMs: number;
}

export interface EqBusSettings extends EqAccess {
  baudRate: number;
  interOctetTimeoutMs: number;
  /** The largest information field to propose. The meter may grant less. */
  maxInfoLength: number;
}

export const EQBUS_DEFAULTS: EqBusSettings = {
  baudRate: 500000,
  interOctetTimeoutMs: 40,
  maxInfoLength: 1024,
  parity: "none",
  clientAddress: PUBLIC_CLIENT,
  logicalAddress: 1,
  addressSize: 0,
  password: "",
  responseTimeoutMs: 0,
};

export function meterAddress(address: number, { addressSize, logicalAddress }: EqAccess): HdlcAddress {
  const size = addressSize || (Math.max(address, logicalAddress) < 0x7e ? 2 : 4);
  return size === 1 ? hdlcAddress(1, address) : hdlcAddress(size, logicalAddress, address);
}
