import { BoundedMap } from "../core/bounded-map";
import type { Host, TcpSocket } from "../system/host";
import type { Client } from "./authenticator";

interface Accepted {
  client: Client;
  /** Of the credentials that were accepted. */
  digest: string;
  /** Undefined until `identifySockets` has run since the connection's last request. */
  socketId?: number;
}

const keyOf = ({ address, port }: Client | TcpSocket) => `${address} ${port}`;

/**
 * The connections on which a password was accepted. They carry on while their address is throttled, so that somebody
 * else's guesses do not stop a poller. A new connection from the same port is not one of them.
 */
export class AcceptedConnections {
  private readonly byPeer = new BoundedMap<string, Accepted>(2000);

  constructor(private readonly host: Pick<Host, "tcpSockets">) {}

  add(client: Client, digest: string): void {
    this.byPeer.set(keyOf(client), { client, digest });
  }

  /** Call it for each attempt that counts against `network`, so that its sockets are known once it is throttled. */
  identifySockets(network: string): void {
    const unidentified = this.within(network).filter(({ socketId }) => socketId === undefined);
    if (unidentified.length === 0) return;
    const sockets = this.socketsByPeer();
    for (const accepted of unidentified) {
      accepted.socketId = sockets.get(keyOf(accepted.client))?.id();
      if (accepted.socketId === undefined) this.byPeer.delete(keyOf(accepted.client));
    }
  }

  /** For a throttled client. Other credentials on an accepted connection are a guess, and end all of its network's. */
  mayCarryOn(client: Client, digest: string): boolean {
    const accepted = this.byPeer.get(keyOf(client));
    if (!accepted) return false;
    const socketId = this.socketsByPeer().get(keyOf(client))?.id();
    if (socketId === undefined || socketId !== accepted.socketId) {
      this.byPeer.delete(keyOf(client));
      return false;
    }
    if (accepted.digest === digest) return true;
    for (const other of this.within(client.network)) this.byPeer.delete(keyOf(other.client));
    return false;
  }

  private socketsByPeer(): Map<string, TcpSocket> {
    return new Map(this.host.tcpSockets?.().map((socket) => [keyOf(socket), socket]));
  }

  private within(network: string): Accepted[] {
    return [...this.byPeer.values()].filter(({ client }) => client.network === network);
  }
}
