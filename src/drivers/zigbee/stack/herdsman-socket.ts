// The one place that reaches into zigbee-herdsman, which has no documented way to be given a byte stream. Its serial
// binding crashes Bun, and relaying through a TCP port on loopback would offer the network's key to every local user.
import { AdapterTransport } from "zigbee-herdsman/dist/adapter/transport";

/** A TCP path makes the library call `openSocket`, and keeps it from looking for adapters. Nothing connects to it. */
export const PLACEHOLDER_PATH = "tcp://127.0.0.1:1";

/** The members of `AdapterTransport` that its own `openSocket` uses. */
interface TransportInternals {
  socket?: object;
  emit(event: "data", bytes: Buffer): void;
}

export interface ReplacedSocket {
  /** Hands the coordinator's bytes to the library. Those that come before it has opened its socket are dropped. */
  receive(bytes: Uint8Array): void;
}

/** From now on, the library in this process gives its bytes to `write` in place of a socket. */
export function replaceSocket(write: (bytes: Uint8Array) => void): ReplacedSocket {
  let opened: TransportInternals | undefined;
  async function openSocket(this: TransportInternals): Promise<void> {
    opened = this;
    this.socket = {
      closed: false,
      write(bytes: Buffer) {
        write(Uint8Array.from(bytes));
        return true;
      },
      destroy() {},
      removeAllListeners() {},
    };
  }
  Object.assign(AdapterTransport.prototype, { openSocket });
  return { receive: (bytes) => opened?.emit("data", Buffer.from(bytes)) };
}
