import { expect, test } from "bun:test";
import { once } from "node:events";
import { connect } from "node:net";
import { networkInterfaces } from "node:os";
import { tcpSockets } from "../../hw/network/tcp-sockets";

const HAS_IPV6 = Object.values(networkInterfaces()).some((list) => list.some(({ address }) => address === "::1"));
const LOOPBACKS = [["127.0.0.1", "127.0.0.1"]];
if (HAS_IPV6) LOOPBACKS.push(["::1", "::1"], ["::ffff:127.0.0.1", "127.0.0.1"]);

test.each(LOOPBACKS)("a connection to %s is listed as Bun names it, and can be shut down", async (hostname, host) => {
  using server = Bun.serve({ hostname, port: 0, fetch: (request) => Response.json(server.requestIP(request)) });
  const client = connect({ host, port: server.port });
  client.write("GET / HTTP/1.1\r\nHost: g13\r\n\r\n");
  const [reply] = await once(client, "data");
  const peer = JSON.parse(String(reply).split("\r\n\r\n")[1]);
  await Bun.sleep(50);

  const sockets = tcpSockets().filter(({ localPort }) => localPort === server.port);
  expect(sockets).toMatchObject([{ address: peer.address, port: client.localPort }]);
  expect(sockets[0].silentMs).toBeWithin(30, 30_000);
  sockets[0].shutDown();
  await once(client, "close");
});
