import type { TransportSource } from "../../bus/transport";
import type { ZigbeeMaster } from "./master";
import type { Tunnel } from "./radio";

/** A few hops, each of which may wait for a clear channel. */
const LATENCY_MS = 1000;
/** A meter closes a tunnel that lies idle, and need not say so. */
const IDLE_MS = 60_000;

/** A meter's DLMS tunnel as a byte port. The tunnel is asked for when there is something to send. */
export function tunnelPort(master: ZigbeeMaster, address: string): TransportSource {
  let tunnel: Tunnel | undefined;
  /** After a request that got nothing back, the tunnel is not trusted either. */
  let trustedUntil = 0;
  const distrust = () => {
    trustedUntil = 0;
  };
  return {
    name: `tunnel to ${address}`,
    latencyMs: LATENCY_MS,
    async open(_settings, listener) {
      const received = (bytes: Uint8Array) => {
        trustedUntil = master.timers.now() + IDLE_MS;
        listener.received(bytes);
      };
      master.tunnels.set(address, { received, closed: distrust });
      return {
        configure: async () => {},
        close: async () => {},
        async write(bytes) {
          const [{ radio }, copy] = [master, Uint8Array.from(bytes)];
          if (!tunnel || master.timers.now() >= trustedUntil) {
            if (tunnel) await radio.closeTunnel(address, tunnel).catch(() => {});
            tunnel = await radio.openTunnel(address);
          }
          distrust();
          await radio.sendInTunnel(address, tunnel, copy);
        },
      };
    },
  };
}
