import { createServer, type Socket } from "node:net";
import { G13Error, systemReason } from "../core/errors";
import type { Segment, Wire } from "./segment";

/** Where a simulated bus can be reached. */
export interface Endpoint {
  /** What to give the gateway as the port. */
  name: string;
  close(): Promise<void>;
}

export type OpenPty = (received: (bytes: Uint8Array) => void) => Wire & { path: string; close(): Promise<void> };

export function serveOnPty(segment: Segment, openPty: OpenPty): Endpoint {
  const pty = openPty((bytes) => segment.receive(bytes));
  segment.wire = pty;
  return { name: pty.path, close: () => pty.close() };
}

/** Like a serial-to-Ethernet converter on loopback. It answers whoever spoke last. Port 0 takes a free one. */
export function serveOnTcp(segment: Segment, port: number): Promise<Endpoint> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket));
    socket.on("error", () => socket.destroy());
    socket.on("data", (bytes: Uint8Array) => {
      segment.wire = { baudRate: () => undefined, write: (answer) => socket.writable && socket.write(answer) };
      segment.receive(bytes);
    });
  });
  const close = () =>
    new Promise<void>((resolve) => {
      for (const socket of sockets) socket.destroy();
      server.close(() => resolve());
    });
  return new Promise((resolve, reject) => {
    server.on("error", (error) =>
      reject(new G13Error("port", `cannot listen on port ${port}: ${systemReason(error)}`)),
    );
    server.listen(port, "127.0.0.1", () => {
      const address = server.address();
      resolve({ name: `tcp://127.0.0.1:${typeof address === "object" ? address?.port : port}`, close });
    });
  });
}
