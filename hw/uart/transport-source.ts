import type { TransportSource } from "../../src/bus/transport";
import type { Rs485Wiring } from "./rs485";
import { tcpConverter } from "./tcp-converter";
import { uart } from "./uart";

export function isUrl(name: string): boolean {
  return /^[a-z0-9]+:\/\//i.test(name);
}

/** `name` is a tty path or `tcp://host:port`. */
export function transportSource(name: string, wiring: Rs485Wiring = {}): TransportSource {
  return isUrl(name) ? tcpConverter(name) : uart(name, wiring);
}
