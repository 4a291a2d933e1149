import type { SocketAddress } from "bun";
import type { Client } from "../access/authenticator";
import { networkOf } from "../core/connection-caps";

/** `peer` is null once the connection has closed. */
export function clientOf(peer: SocketAddress | null): Client {
  const { address = "unknown", port = 0 } = peer ?? {};
  return { address, network: networkOf(address), port };
}
