import type { PortSource } from "../../src/bus/transport";
import type { Rs485Wiring } from "../profile";
import { tcpConverter } from "./tcp-converter";
import { uart } from "./uart";

/** `name` is a tty path or `tcp://host:port`. */
export function portSource(name: string, wiring: Rs485Wiring = {}): PortSource {
  return /^[a-z0-9]+:\/\//i.test(name) ? tcpConverter(name) : uart(name, wiring);
}
