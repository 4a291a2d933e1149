import type { SocketAddress } from "bun";
import ipaddr from "ipaddr.js";
import type { Client } from "../access/authenticator";

/** One IPv6 host has a whole /64 to pick addresses from. */
function ipv6Network(address: string): string {
  const parsed = ipaddr.IPv6.parse(address);
  if (parsed.isIPv4MappedAddress()) return parsed.toIPv4Address().toString();
  const prefix = new ipaddr.IPv6([...parsed.parts.slice(0, 4), 0, 0, 0, 0]);
  return `${prefix}/64`;
}

/** `peer` is null once the connection has closed. */
export function clientOf(peer: SocketAddress | null): Client {
  const { address = "unknown", port = 0, family } = peer ?? {};
  const network = family === "IPv6" ? ipv6Network(address) : address;
  return { address, network, port };
}
