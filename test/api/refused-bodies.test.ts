// Clients such as Python's urllib send a whole body before they read, and log in only when challenged.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { connect } from "node:tls";
import { ADMIN, testGateway } from "../support/gateway";

const MIB = 2 ** 20;
const LOGIN = `Authorization: Basic ${btoa(ADMIN)}\r\n`;
let site;

beforeAll(async () => {
  site = await testGateway();
});
afterAll(() => site[Symbol.asyncDispose]());

/** The reply's status. Rejects if the connection breaks before all of `body` is sent. */
async function sendThenRead(line, headers, body, length = body.length) {
  const socket = connect({ host: "127.0.0.1", port: Number(new URL(site.url).port), rejectUnauthorized: false });
  const reply = Promise.withResolvers();
  socket.on("error", () => {}).once("data", reply.resolve);
  try {
    socket.write(`${line} HTTP/1.1\r\nHost: g13\r\nContent-Length: ${length}\r\n${headers}\r\n`);
    await new Promise((resolve, reject) => socket.write(body, (error) => (error ? reject(error) : resolve())));
    if (socket.destroyed && !socket.bytesRead) throw new Error("the connection broke");
    return Number(String(await reply.promise).split(" ")[1]);
  } finally {
    socket.destroy();
  }
}

test.each(["close", "keep-alive"])("a refusal reaches a sender with Connection: %s", async (mode) => {
  const connection = `Connection: ${mode}\r\n`;
  const large = Buffer.alloc(20 * MIB, " ");
  expect(await sendThenRead("POST /firmware", connection, large)).toBe(401);
  expect(await sendThenRead("POST /firmware", connection + LOGIN, large)).toBe(200);
  expect(await sendThenRead("POST /gateway", connection + LOGIN, large)).toBe(413);
  expect(await sendThenRead("PUT /ext/backup", connection + LOGIN, large)).toBe(400);
  expect(await sendThenRead("POST /nowhere", connection + LOGIN, large)).toBe(404);
});

test("a body that never comes does not hold its refusal back", async () => {
  const headers = `Connection: close\r\n${LOGIN}`;
  expect(await sendThenRead("POST /firmware", headers, "x", 300 * MIB)).toBe(413);
  expect(await sendThenRead("POST /gateway", headers, "x", MIB)).toBe(413);
});
