import type { Socket } from "node:net";
import { type ConnectionCaps, surplusConnections } from "./connection-caps";

/** The open connections of a `node:net` server. A new one always gets in, and another is closed if a cap is passed. */
export class CappedSockets {
  private readonly open = new Map<Socket, { address: string; heardAt: number }>();

  constructor(private readonly caps: ConnectionCaps) {}

  add(socket: Socket): void {
    this.open.set(socket, { address: socket.remoteAddress ?? "", heardAt: performance.now() });
    socket.on("close", () => this.open.delete(socket));
    const now = performance.now();
    const counted = [...this.open].map(([each, { address, heardAt }]) => ({ each, address, silentMs: now - heardAt }));
    for (const { each } of surplusConnections(counted, this.caps)) {
      this.open.delete(each);
      each.destroy();
    }
  }

  noteHeard(socket: Socket): void {
    const connection = this.open.get(socket);
    if (connection) connection.heardAt = performance.now();
  }

  closeAll(): void {
    for (const socket of this.open.keys()) socket.destroy();
  }
}
