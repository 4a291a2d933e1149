import { createServer, type Socket } from "node:net";
import { CappedSockets } from "../core/capped-sockets";
import { G13Error, systemReason } from "../core/errors";
import type { Segment, Wire } from "./segment";

/** Where a simulated bus can be reached. */
export interface Endpoint {
  /** The address to give the gateway for its port: a pty's path, or tcp://host:port. */
  name: string;
  close(): Promise<void>;
}

export type OpenPty = (received: (bytes: Uint8Array) => void) => Wire & { path: string; close(): Promise<void> };

export function serveOnPty(segment: Segment, openPty: OpenPty): Endpoint {
  const pty = openPty((bytes) => segment.receive(bytes));
  segment.wire = pty;
  return { name: pty.path, close: () => pty.close() };
}

/** Serves a bus on loopback, as a serial-to-Ethernet converter does, to whoever spoke last. Port 0 is any free one. */
export function serveOnTcp(segment: Segment, port: number): Promise<Endpoint> {
  return listenOnLoopback(port, (socket) => {
    socket.on("data", (bytes: Uint8Array) => {
      const write = (answer: Uint8Array) => {
        if (socket.writable) socket.write(answer);
      };
      segment.wire = { baudRate: () => undefined, write };
      segment.receive(bytes);
    });
  });
}

export function listenOnLoopback(port: number, serve: (socket: Socket) => void): Promise<Endpoint> {
  const sockets = new CappedSockets({ total: 64, perNetwork: 32 });
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.on("data", () => sockets.noteHeard(socket));
    socket.on("error", () => socket.destroy());
    serve(socket);
  });
  const close = () =>
    new Promise<void>((resolve) => {
      sockets.closeAll();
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
