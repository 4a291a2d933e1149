// One kept TLS connection and nothing else, so that a time is the gateway's and not an HTTP library's.
import { ADMIN } from "../support/gateway";

export async function plainClient(url) {
  const { hostname, port, host } = new URL(url);
  const secured = Promise.withResolvers();
  let [received, reply] = ["", secured];
  const data = (_, bytes) => {
    received += bytes.toString("latin1");
    const bodyAt = received.indexOf("\r\n\r\n") + 4;
    if (received.length - bodyAt === Number(/content-length: (\d+)/i.exec(received)?.[1]))
      reply.resolve({ status: Number(received.slice(9, 12)), text: received.slice(bodyAt) });
  };
  const socket = await Bun.connect({
    hostname,
    port: Number(port),
    tls: { rejectUnauthorized: false },
    socket: { data, handshake: secured.resolve, close: () => reply.reject(new Error("the gateway hung up")) },
  });
  await secured.promise;
  const headers = `Host: ${host}\r\nAuthorization: Basic ${btoa(ADMIN)}\r\nCache-Control: no-cache\r\n`;
  return {
    get(path) {
      [received, reply] = ["", Promise.withResolvers()];
      socket.write(`GET ${path} HTTP/1.1\r\n${headers}\r\n`);
      return reply.promise;
    },
    [Symbol.dispose]: () => socket.end(),
  };
}
