// Bun.serve accepts every connection and has no hook for it, so the caps are kept by closing the surplus afterwards.
// A relay in front of it could refuse at once, but doubles the processor time of a bare request (19 to 39 µs).
import { type ConnectionCaps, networkOf, surplusConnections } from "../core/connection-caps";
import { messageOf } from "../core/errors";
import type { TcpSocket } from "../system/host";
import type { Services } from "./call";

/** One address may hold all 500 open requests, since behind a reverse proxy all clients are one address. */
const HTTPS_CAPS: ConnectionCaps = { total: 1024, perNetwork: 512 };
const SWEEP_INTERVAL_MS = 250;
const WARNING_INTERVAL_MS = 60_000;

const peerOf = ({ address, port }: { address: string; port: number }) => `${address} ${port}`;

/** Keeps the HTTPS server's connections within their caps, whether they have begun TLS or not. */
export class ConnectionSweep {
  private cancel = () => {};
  private warnedAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly services: Pick<Services, "gateway" | "openRequests" | "log">,
    private readonly port: number,
  ) {
    if (services.gateway.host.tcpSockets) this.schedule();
  }

  stop(): void {
    this.cancel();
  }

  private schedule(): void {
    this.cancel = this.services.gateway.timers.after(SWEEP_INTERVAL_MS, () => {
      this.schedule();
      try {
        this.sweep();
      } catch (error) {
        this.warn(`the HTTPS connections cannot be counted: ${messageOf(error)}`);
      }
    });
  }

  private sweep(): void {
    const { gateway, openRequests } = this.services;
    const sockets = gateway.host.tcpSockets?.().filter(({ localPort }) => localPort === this.port) ?? [];
    if (sockets.length <= HTTPS_CAPS.perNetwork) return;
    const working = new Set(openRequests.clients().map(peerOf));
    const kept = new Set(sockets.filter((socket) => working.has(peerOf(socket))));
    const surplus = surplusConnections(sockets, HTTPS_CAPS, (socket) => kept.has(socket));
    for (const socket of surplus) socket.shutDown();
    this.report(surplus);
  }

  private report(closed: TcpSocket[]): void {
    const [first] = closed;
    if (!first) return;
    this.services.openRequests.raiseLimitEvent();
    this.warn(`too many HTTPS connections: closed ${closed.length}, the first from ${networkOf(first.address)}`);
  }

  private warn(line: string): void {
    const now = this.services.gateway.timers.now();
    if (now - this.warnedAt < WARNING_INTERVAL_MS) return;
    this.warnedAt = now;
    this.services.log.warn(line);
  }
}
