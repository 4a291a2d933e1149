// Which connections give way when a server has too many.
import ipaddr from "ipaddr.js";

export interface ConnectionCaps {
  total: number;
  /** For one IPv4 address, or one IPv6 /64. */
  perNetwork: number;
}

export interface CountedConnection {
  /** The peer's address. */
  address: string;
  /** The time since the peer was last heard. */
  silentMs: number;
}

/** What counts as one client: an IPv4 address, or an IPv6 /64, from which one host can pick any address. */
export function networkOf(address: string): string {
  if (!address.includes(":")) return address;
  const parsed = ipaddr.IPv6.parse(address);
  if (parsed.isIPv4MappedAddress()) return parsed.toIPv4Address().toString();
  const prefix = new ipaddr.IPv6([...parsed.parts.slice(0, 4), 0, 0, 0, 0]);
  return `${prefix}/64`;
}

/** The first connection of each queue, then the second of each, and so on. Among equals, the last heard goes first. */
function takingTurns<Each extends CountedConnection>(queues: Iterable<Each[]>): Each[] {
  return [...queues]
    .flatMap((queue) => queue.map((connection, place) => ({ connection, place })))
    .sort((left, right) => left.place - right.place || left.connection.silentMs - right.connection.silentMs)
    .map(({ connection }) => connection);
}

/**
 * The connections to close so that the caps hold. They come from whoever has the most, the longest silent first, so a
 * flood displaces only itself. That holds within an IPv6 /64 too, which may be a whole building's network.
 * A connection that `isKept` counts, but is the last to give way.
 */
export function surplusConnections<Each extends CountedConnection>(
  connections: readonly Each[],
  caps: ConnectionCaps,
  isKept: (connection: Each) => boolean = () => false,
): Each[] {
  const keptFirst = (queue: Each[]) => queue.toSorted((left, right) => Number(isKept(right)) - Number(isKept(left)));
  const lastHeardFirst = connections.toSorted((left, right) => left.silentMs - right.silentMs);
  const byAddress = Map.groupBy(keptFirst(lastHeardFirst), ({ address }) => address);
  const byNetwork = Map.groupBy(byAddress, ([address]) => networkOf(address));
  const networkQueues = [...byNetwork.values()].map((addresses) => {
    const queue = takingTurns(addresses.map(([, own]) => own));
    return keptFirst(queue).slice(0, caps.perNetwork);
  });
  const staying = new Set(keptFirst(takingTurns(networkQueues)).slice(0, caps.total));
  return connections.filter((connection) => !staying.has(connection));
}
