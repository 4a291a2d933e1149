import type { Parity } from "../../bus/transport";
import { PUBLIC_CLIENT } from "../../protocol/dlms/cosem";
import type { Obis } from "../../protocol/dlms/obis";
import { type AddressSize, type HdlcAddress, hdlcAddress } from "../../protocol/hdlc/address";

export const EQBUS_BAUD_RATES = [
  300, 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200, 125000, 230400, 460800, 500000,
] as const;
export const LAST_EQBUS_ADDRESS = 16381;

export const AUTHENTICATIONS = ["auto", "none", "password", "md5", "sha1", "sha256", "gmac", "aes"] as const;
export const CIPHERINGS = ["auto", "none", "authenticated", "encrypted", "both"] as const;
export const KEY_USES = ["global", "dedicated", "general-glo"] as const;
export const OPENINGS = ["hdlc", "mode-e"] as const;
export const NAMINGS = ["logical", "short"] as const;

/** How to open an association, on any link. Keys and titles are in hex, and empty where there is none. */
export interface DlmsAccess {
  /** The password, or the secret of high-level authentication. */
  password: string;
  /** A password in hex, which takes the place of `password`. */
  passwordHex: string;
  authentication: (typeof AUTHENTICATIONS)[number];
  ciphering: (typeof CIPHERINGS)[number];
  keyUse: (typeof KEY_USES)[number];
  encryptionKey: string;
  authenticationKey: string;
  systemTitle: string;
  /** The object in which the meter shows the public client the last invocation counter that it has taken. */
  counterCode: Obis;
  names: (typeof NAMINGS)[number];
}

/** How to reach a meter. ABB does not publish its values, so each is a port setting that a meter can override. */
export interface EqAccess extends DlmsAccess {
  baudRate: number;
  parity: Parity;
  clientAddress: number;
  logicalAddress: number;
  /** The size of the meter's HDLC address in bytes. 0 is automatic: two if the address fits, else four. */
  addressSize: AddressSize | 0;
  /** The response timeout, or 0 for automatic. */
  responseTimeoutMs: number;
}

export interface EqBusSettings extends EqAccess {
  opening: (typeof OPENINGS)[number];
  interOctetTimeoutMs: number;
  /** The largest information field to propose. The meter may grant less. */
  maxInfoLength: number;
}

export const NO_SECURITY: DlmsAccess = {
  password: "",
  passwordHex: "",
  authentication: "auto",
  ciphering: "auto",
  keyUse: "global",
  encryptionKey: "",
  authenticationKey: "",
  systemTitle: "",
  counterCode: "0.0.43.1.0.255",
  names: "logical",
};

export const EQBUS_DEFAULTS: EqBusSettings = {
  baudRate: 500000,
  opening: "hdlc",
  interOctetTimeoutMs: 40,
  maxInfoLength: 1024,
  parity: "none",
  clientAddress: PUBLIC_CLIENT,
  logicalAddress: 1,
  addressSize: 0,
  ...NO_SECURITY,
  responseTimeoutMs: 0,
};

export function meterHdlcAddress(address: number, { addressSize, logicalAddress }: EqAccess): HdlcAddress {
  const size = addressSize || (Math.max(address, logicalAddress) < 0x7e ? 2 : 4);
  return size === 1 ? hdlcAddress(1, address) : hdlcAddress(size, logicalAddress, address);
}
