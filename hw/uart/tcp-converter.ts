import { connect } from "node:net";
import type { Transport, TransportListener, TransportSource } from "../../src/bus/transport";
import { G13Error, systemReason } from "../../src/core/errors";

/** A converter gathers bytes before it sends a packet, and a lost packet is sent again after 200 ms. */
const LATENCY_MS = 300;
const CONNECT_TIMEOUT_MS = 5000;
/** A converter that loses power closes nothing. Keep-alive probes find that out. */
const KEEP_ALIVE_MS = 10_000;

function openSocket(host: string, port: number, listener: TransportListener): Promise<Transport> {
  return new Promise((resolve, reject) => {
    const socket = connect({ host, port, noDelay: true });
    const timeout = setTimeout(() => socket.destroy(new Error("no answer")), CONNECT_TIMEOUT_MS);
    let reason = "the converter closed the connection";
    let isOpen = false;
    socket.on("data", listener.received);
    socket.on("error", (error) => {
      reason = systemReason(error);
    });
    socket.on("close", () => {
      clearTimeout(timeout);
      if (isOpen) listener.lost(reason);
      else reject(new Error(reason));
    });
    socket.on("connect", () => {
      clearTimeout(timeout);
      socket.setKeepAlive(true, KEEP_ALIVE_MS);
      isOpen = true;
      resolve({
        // The converter's own settings fix baud rate and parity. Ours only set the timeouts.
        configure: async () => {},
        write: async (bytes) => void socket.write(Uint8Array.from(bytes)),
        close: async () => {
          isOpen = false;
          socket.destroy();
        },
      });
    });
  });
}

/** The host and port in `tcp://host:port`. */
export function converterAt(name: string): { host: string; port: number } {
  const url = URL.parse(name);
  const hasMore = url && (url.pathname.length > 1 || url.username || url.password || url.search || url.hash);
  if (url?.protocol !== "tcp:" || !url.hostname || !Number(url.port) || hasMore) {
    throw new G13Error("invalid", `${name} is not of the form tcp://host:port`);
  }
  return { host: url.hostname.replace(/^\[|\]$/g, ""), port: Number(url.port) };
}

/** A transparent serial-to-Ethernet converter, named `tcp://host:port`. */
export function tcpConverter(name: string): TransportSource {
  const { host, port } = converterAt(name);
  return {
    name,
    latencyMs: LATENCY_MS,
    open: (_settings, listener) =>
      openSocket(host, port, listener).catch((error) => {
        throw new G13Error("port", `cannot connect to ${name}: ${systemReason(error)}`);
      }),
  };
}
