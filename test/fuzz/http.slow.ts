// A gateway in its own process is pestered on loopback, while a user who is logged in goes on reading a meter.
import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createConnection } from "node:net";
import { connect } from "node:tls";
import { memoryMib } from "../bench/report";
import { FROM_SOURCE, start } from "../support/cli";
import { IS_LONG, LIMIT_MS, sized } from "../support/effort";
import { ADMIN, apiClient, eventually, testGateway } from "../support/gateway";
import { B21 } from "../support/rigs";

setDefaultTimeout(LIMIT_MS);

/** Beyond what it holds at rest. */
const MAX_GROWTH_MIB = 120;
const parts = new AsyncDisposableStack();
const head = (line, headers = "", auth = ADMIN) =>
  `${line} HTTP/1.1\r\nHost: g13\r\nAuthorization: Basic ${btoa(auth)}\r\n${headers}\r\n`;
let gateway;
let api;
let atRest;

beforeAll(async () => {
  const site = parts.use(await testGateway({ eqbus: [B21] }));
  await site.stop();
  const args = ["serve", "--port", "0", "--data", site.data, "--eqbus", site.endpoints.eqbus.name];
  gateway = parts.use(await start([...FROM_SOURCE, ...args], /on (https:\S+:(\d+))/));
  api = apiClient(gateway.match[1]);
  await api(`GET /meters/ABB01EM0${B21.id}/power`);
  atRest = memoryMib(gateway.child.pid);
});
afterAll(() => parts.disposeAsync());

/** A connection from a loopback address that has not begun TLS. */
async function halfOpened(localAddress) {
  const socket = createConnection({ host: "127.0.0.1", port: Number(gateway.match[2]), localAddress });
  await once(socket, "connect");
  return socket.on("error", () => {});
}

async function opened(first = "", from = "127.0.0.1") {
  const socket = connect({ socket: await halfOpened(from), rejectUnauthorized: false });
  let text = "";
  socket.on("error", () => {}).on("data", (bytes) => (text += bytes));
  socket.ended = new Promise((resolve) => socket.on("close", () => resolve(text)));
  await once(socket, "secureConnect");
  socket.write(first);
  return socket;
}

async function inBatches(count, make) {
  const made = [];
  while (made.length < count)
    made.push(...(await Promise.all(Array.from({ length: 50 }, (_, index) => make(made.length + index)))));
  return made;
}

async function userIsServedDuring(name, pestering) {
  const statuses = new Set();
  let isOver = false;
  const [result] = await Promise.all([
    pestering().finally(() => (isOver = true)),
    (async () => {
      do statuses.add((await api(`GET /meters/ABB01EM0${B21.id}/power`)).status);
      while (!(await Bun.sleep(50)) && !isOver);
    })(),
  ]);
  const growth = memoryMib(gateway.child.pid, "VmHWM") - atRest;
  if (IS_LONG)
    console.log(`${name}: the peak so far is ${growth.toFixed(0)} MiB above the ${atRest.toFixed(0)} at rest`);
  expect([...statuses]).toEqual([200]);
  expect(growth).toBeLessThan(MAX_GROWTH_MIB);
  return result;
}

test("oversized and deeply nested requests are refused", async () => {
  const replies = await userIsServedDuring("Oversized", async () => {
    const deep = (open, close) => `{"alias":${open.repeat(10_000)}1${close.repeat(10_000)}}`;
    const statuses = [];
    for (const body of [deep("[", "]"), deep('{"a":', "}"), "[".repeat(65_000), Buffer.alloc(70_000, " ")])
      for (const line of ["POST /gateway", "POST /meters/scanned", "POST /ext/mqtt"])
        statuses.push((await api(line, body)).status);
    const chunk = Buffer.from(`100000\r\n${" ".repeat(0x100000)}\r\n`);
    for (const auth of [ADMIN, "nobody:x"]) {
      const socket = await opened(head("POST /gateway", "Transfer-Encoding: chunked\r\n", auth));
      for (let count = 0; count < sized(300, 2000) && !socket.destroyed; count++)
        await new Promise((resolve) => socket.write(chunk, resolve));
      socket.destroy();
    }
    const long = await opened(head("GET /about", `X-Long: ${"x".repeat(1 << 20)}\r\n`));
    return [...statuses, (await long.ended).slice(0, 12)];
  });
  expect(replies).toEqual([...Array(9).fill(400), 413, 413, 413, expect.stringMatching(/^(HTTP\/1.1 431|)$/)]);
});

/** How many connections the gateway holds from 127.0.8.x. A client cannot tell, since the kernel may drop a silent one. */
function heldByGateway() {
  const port = `:${Number(gateway.match[2]).toString(16).toUpperCase().padStart(4, "0")}`;
  const rows = readFileSync("/proc/net/tcp", "utf8")
    .split("\n")
    .map((line) => line.trim().split(/\s+/));
  // The table writes 127.0.8.x backwards, in hex. A connection that has not been accepted has no inode.
  const accepted = rows.filter((row) => row[1]?.endsWith(port) && /^..08007F:/.test(row[2]) && row[9] !== "0");
  return new Set(accepted.map((row) => row[9])).size;
}

/** In turn: silent from the start, stalled in the TLS handshake, and idle after it. It is undefined if it gave way at once. */
async function idleConnection(index, from) {
  if (index % 3 === 2) return opened("", from).catch(() => undefined);
  const socket = (await halfOpened(from)).resume();
  if (index % 3 === 1) socket.write(Uint8Array.of(0x16, 3, 1, 2, 0));
  return socket;
}

test("an address keeps 512 connections, and its live stream is among them", async () => {
  await userIsServedDuring("One address", async () => {
    const stream = await opened(head("GET /ext/live"), "127.0.8.1");
    await once(stream, "data");
    const flood = await inBatches(sized(700, 2000), (index) => idleConnection(index, "127.0.8.1"));
    await eventually(() => expect(heldByGateway()).toBe(512), 8000);
    expect(stream.destroyed).toBe(false);
    // Behind a reverse proxy, a newcomer has the flood's address.
    expect((await api("GET /about", undefined, { from: "127.0.8.1" })).status).toBe(200);
    for (const socket of [stream, ...flood]) socket?.destroy();
  });
  expect((await api("GET /gateway/events")).json.events.map(({ id }) => id)).toContain(8);
});

test("all addresses together keep 1,024 connections, and a browser at another address keeps its own", async () => {
  const browser = await Promise.all(Array.from({ length: 8 }, () => opened(head("GET /healthz"), "127.0.8.200")));
  const flood = await inBatches(sized(1200, 2000), (index) => idleConnection(index, `127.0.8.${1 + (index % 4)}`));
  await eventually(() => expect(heldByGateway()).toBe(1024), 8000);
  expect(browser.filter(({ destroyed }) => destroyed).length).toBe(0);
  await userIsServedDuring("Four addresses", () => Bun.sleep(300));
  for (const socket of [...browser, ...flood]) socket?.destroy();
});

test("idle connections and stalled requests keep nobody out", async () => {
  const stalls = [
    "",
    "",
    "",
    "",
    "",
    "",
    "",
    "GET /about HTTP/1.1\r\nHost",
    `${head("POST /gateway", "Content-Length: 60000\r\n")}${" ".repeat(50_000)}`,
    head("POST /gateway", "Content-Length: 9\r\n", "nobody:x"),
  ];
  await userIsServedDuring("Idle", async () => {
    const sockets = await inBatches(sized(500, 1500), (index) => opened(stalls[index % stalls.length]));
    // The gateway closes each of them by itself.
    await (IS_LONG ? Promise.all(sockets.map(({ ended }) => ended)) : Bun.sleep(500));
    for (const socket of sockets) socket.destroy();
  });
});

test("a client that asks and never reads keeps nobody out", async () => {
  await userIsServedDuring("Unread", async () => {
    const sockets = await inBatches(50, async () => (await opened()).pause());
    for (const socket of sockets)
      socket.write("GET / HTTP/1.1\r\nHost: g13\r\n\r\n".repeat(500) + head("GET /openapi/json").repeat(20));
    await Bun.sleep(sized(2000, 20_000));
    for (const socket of sockets) socket.destroy();
  });
});

test("a flood of wrong passwords from many addresses keeps nobody out", async () => {
  const replies = await userIsServedDuring("Flood", () =>
    inBatches(sized(400, 10_000), (index) =>
      api("GET /about", undefined, { auth: `admin:guess ${index}`, from: `127.0.9.${1 + (index % sized(5, 100))}` }),
    ),
  );
  expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([401, 429]));
});
