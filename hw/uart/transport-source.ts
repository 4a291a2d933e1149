import type { TransportSource } from "../../src/bus/transport";
import type { Rs485Wiring } from "./rs485";
import { tcpConverter } from "./tcp-converter";
import { uart } from "./uart";

export function isUrl(address: string): boolean {
  return /^[a-z0-9]+:\/\//i.test(address);
}

/** The source for a port's address, which is a tty path or `tcp://host:port`. */
export function transportSource(address: string, wiring: Rs485Wiring = {}): TransportSource {
  return isUrl(address) ? tcpConverter(address) : uart(address, wiring);
}
