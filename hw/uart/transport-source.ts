import type { TransportSource } from "../../src/bus/transport";
import type { Rs485Wiring } from "../profile";
import { tcpConverter } from "./tcp-converter";
import { uart } from "./uart";

/** `name` is a tty path or `tcp://host:port`. */
export function transportSource(name: string, wiring: Rs485Wiring = {}): TransportSource {
  return /^[a-z0-9]+:\/\//i.test(name) ? tcpConverter(name) : uart(name, wiring);
}
