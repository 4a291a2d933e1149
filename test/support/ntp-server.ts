import { createSocket } from "node:dgram";

/** An NTP server on loopback whose time is `now()`. `edit` may spoil its answer. */
export async function ntpServer(now, { port = 0, edit = (_answer) => {} } = {}) {
  const socket = createSocket("udp4");
  socket.on("message", (request, peer) => {
    const answer = Buffer.alloc(48);
    answer.set([0x24, 2]);
    request.copy(answer, 24, 40);
    const stamp = BigInt.asUintN(64, ((BigInt(now()) + 2_208_988_800_000n) << 32n) / 1000n);
    for (const at of [32, 40]) answer.writeBigUInt64BE(stamp, at);
    edit(answer);
    socket.send(answer, peer.port, peer.address);
  });
  await new Promise((resolve) => socket.bind(port, "127.0.0.1", resolve));
  return { name: `127.0.0.1:${socket.address().port}`, [Symbol.dispose]: () => socket.close() };
}

if (import.meta.main) await ntpServer(() => Date.parse(process.argv[2]) + Math.round(performance.now()), { port: 123 });
