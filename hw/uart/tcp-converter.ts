import { connect } from "node:net";
import type { Transport, TransportListener, TransportSource } from "../../src/bus/transport";
import { G13Error, requireValid, systemReason } from "../../src/core/errors";

/** How long bytes may be delayed: a converter gathers them into packets, and TCP resends a lost one after 200 ms. */
const LATENCY_MS = 300;
const CONNECT_TIMEOUT_MS = 5000;
/** Idle time before keep-alive probes. They detect a converter that has lost power, which closes no connection. */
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
        write: async (bytes) => {
          // The socket may send later, when the caller has already reused its buffer.
          socket.write(Uint8Array.from(bytes));
        },
        close: async () => {
          isOpen = false;
          socket.destroy();
        },
      });
    });
  });
}

/** The host and port in `tcp://host:port`. */
export function parseConverterAddress(name: string): { host: string; port: number } {
  const digits = /:(\d+)\/?$/.exec(name)?.[1];
  const isInRange = digits === undefined || (Number(digits) >= 1 && Number(digits) <= 65_535);
  requireValid(isInRange, `${name} cannot be reached: a TCP port is from 1 to 65535`);
  const url = URL.parse(name);
  const hasExtraParts = url && (url.pathname.length > 1 || url.username || url.password || url.search || url.hash);
  if (url?.protocol !== "tcp:" || !url.hostname || !Number(url.port) || hasExtraParts) {
    throw new G13Error("invalid", `${name} is not of the form tcp://host:port`);
  }
  return { host: url.hostname.replace(/^\[|\]$/g, ""), port: Number(url.port) };
}

/** A transparent serial-to-Ethernet converter, named `tcp://host:port`. */
export function tcpConverter(name: string): TransportSource {
  const { host, port } = parseConverterAddress(name);
  return {
    name,
    latencyMs: LATENCY_MS,
    open: (_settings, listener) =>
      openSocket(host, port, listener).catch((error) => {
        throw new G13Error("port", `cannot connect to ${name}: ${systemReason(error)}`);
      }),
  };
}
