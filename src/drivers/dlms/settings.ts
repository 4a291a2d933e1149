import type { Parity } from "../../bus/transport";
import { PUBLIC_CLIENT } from "../../protocol/dlms/cosem";
import { type AddressSize, type HdlcAddress, hdlcAddress } from "../../protocol/hdlc/address";

export const EQBUS_BAUD_RATES = [
  1200, 2400, 9600, 19200, 38400, 57600, 115200, 125000, 230400, 460800, 500000,
] as const;
export const LAST_EQBUS_ADDRESS = 16381;

/** How to reach a meter. ABB does not publish its values, so each is a port setting that a meter can override. */
export interface EqAccess {
  parity: Parity;
  clientAddress: number;
  logicalAddress: number;
  /** The size of the meter's HDLC address in bytes. 0 is automatic: two if the address fits, else four. */
  addressSize: AddressSize | 0;
  /** The association's password, or empty for none. */
  password: string;
  /** The response timeout, or 0 for automatic. */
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

export function meterHdlcAddress(address: number, { addressSize, logicalAddress }: EqAccess): HdlcAddress {
  const size = addressSize || (Math.max(address, logicalAddress) < 0x7e ? 2 : 4);
  return size === 1 ? hdlcAddress(1, address) : hdlcAddress(size, logicalAddress, address);
}
