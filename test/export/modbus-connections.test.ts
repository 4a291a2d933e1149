import { expect, test } from "bun:test";
import { once } from "node:events";
import { connect } from "node:net";
import { allowList, serveModbus } from "../../src/export/modbus/server";
import { freePort } from "../support/gateway";

const READ = Buffer.from("000100000006010300000001", "hex");
/** Exception 0A, since the server has no meters. */
const ANSWER = "00010000000301830a";

/** The answer in hex, or "closed". */
async function ask({ socket, closed }) {
  socket.write(READ);
  return Promise.race([
    new Promise((resolve) => socket.once("data", (bytes) => resolve(bytes.toString("hex")))),
    closed,
  ]);
}

/** A server on which 127.0.0.1 has its 32 connections. The first has been idle longest. */
async function fullServer() {
  const port = freePort();
  const stop = await serveModbus("127.0.0.1", port, allowList(["127.0.0.1", "127.0.1.0/24"]), () => undefined);
  const open = async (localAddress = "127.0.0.1") => {
    const socket = connect({ host: "127.0.0.1", port, localAddress }).on("error", () => {});
    const closed = new Promise((resolve) => socket.on("close", () => resolve("closed")));
    await once(socket, "connect");
    return { socket: socket.resume(), closed };
  };
  const clients = [];
  while (clients.length < 32) clients.push(await open());
  // Its answer shows that the server has accepted them all.
  await ask(clients.at(-1));
  return { open, clients, [Symbol.asyncDispose]: stop };
}

async function closedAmong(clients) {
  const answers = await Promise.all(clients.map(ask));
  return [...answers.keys()].filter((index) => answers[index] !== ANSWER);
}

test("an address's 33rd connection is served, and its one that has been idle longest gives way", async () => {
  await using server = await fullServer();
  await ask(server.clients[0]);
  expect(await ask(await server.open())).toBe(ANSWER);
  expect(await closedAmong(server.clients)).toEqual([1]);
});

test("an address that floods the server closes only its own connections", async () => {
  await using server = await fullServer();
  const flood = [];
  while (flood.length < 100) flood.push(await server.open("127.0.1.1"));
  await ask(flood.at(-1));
  expect(await closedAmong(flood)).toHaveLength(68);
  expect(await closedAmong(server.clients)).toEqual([]);
});

test("the 65th connection is served, and one of an address that has the most gives way", async () => {
  await using server = await fullServer();
  const others = [];
  while (others.length < 33) others.push(await server.open(`127.0.1.${1 + (others.length % 2)}`));
  await ask(others.at(-1));
  expect(await closedAmong(others)).toEqual([]);
  expect(await closedAmong(server.clients)).toEqual([0]);
});

test("a client that is not allowed closes nobody's connection", async () => {
  await using server = await fullServer();
  expect(await ask(await server.open("127.0.0.2"))).toBe("closed");
  expect(await closedAmong(server.clients)).toEqual([]);
});
