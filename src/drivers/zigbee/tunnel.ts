import type { TransportSource } from "../../bus/transport";
import type { ZigbeeMaster } from "./master";
import type { Tunnel } from "./radio";

/** The delay of a few hops, each of which may have to wait until the air is clear. */
const LATENCY_MS = 1000;
/** How long an idle tunnel is trusted. A meter closes one that lies idle, and need not say so. */
const IDLE_MS = 60_000;

/** A meter's DLMS tunnel as a transport. The tunnel is asked for when there is something to send. */
export function tunnelTransport(master: ZigbeeMaster, address: string): TransportSource {
  let tunnel: Tunnel | undefined;
  /** Until when the tunnel counts as open. Each write ends the trust, and each answer renews it. */
  let trustedUntil = 0;

  async function write(bytes: Uint8Array): Promise<void> {
    const { radio } = master;
    // The caller may reuse its buffer while the tunnel is being opened.
    const copy = Uint8Array.from(bytes);
    if (!tunnel || master.timers.now() >= trustedUntil) {
      if (tunnel) await radio.closeTunnel(address, tunnel).catch(() => {});
      tunnel = await radio.openTunnel(address);
    }
    trustedUntil = 0;
    await radio.sendInTunnel(address, tunnel, copy);
  }

  return {
    name: `tunnel to ${address}`,
    latencyMs: LATENCY_MS,
    async open(_settings, listener) {
      master.listenToTunnel(address, {
        received(bytes) {
          trustedUntil = master.timers.now() + IDLE_MS;
          listener.received(bytes);
        },
        closed() {
          trustedUntil = 0;
        },
      });
      return { write, configure: async () => {}, close: async () => {} };
    },
  };
}
