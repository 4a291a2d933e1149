// The whole gateway in this process, on HTTPS, with simulated meters behind TCP converters or on ptys.

import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { request } from "node:https";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { openPty } from "../../hw/uart/pty";
import { resolveConfig } from "../../src/cli/config";
import { createLog } from "../../src/core/log";
import { systemTimers } from "../../src/core/timers";
import { startGateway } from "../../src/main";
import { serveOnPty, serveOnTcp } from "../../src/sim/serve";
import { simulatedBus } from "../../src/sim/site";
import { openDatabase } from "../../src/store/database";
import { Store } from "../../src/store/store";
import { NOON } from "./rigs";

export const PASSWORD = "correct horse";
export const ADMIN = `admin:${PASSWORD}`;
export const NO_CACHE = { headers: { "Cache-Control": "no-cache" } };

export function scratchFolder() {
  const path = mkdtempSync(join(tmpdir(), "g13-test-"));
  return { path, [Symbol.dispose]: () => rmSync(path, { recursive: true, force: true }) };
}

const givenPorts = new Set();

/** Never the same twice: the kernel may offer a port again before its taker has begun to listen. */
export function freePort() {
  for (;;) {
    using server = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
    if (givenPorts.has(server.port)) continue;
    givenPorts.add(server.port);
    return server.port;
  }
}

export async function eventually(check, limitMs = 20_000) {
  for (const end = Date.now() + limitMs; ; await Bun.sleep(25)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > end) throw error;
    }
  }
}

/** Gives a wait that has no limit of its own a limit and a name. */
export async function within(limitMs, what, promise) {
  let timer;
  const late = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error(`${what} took more than ${limitMs / 1000} s`)), limitMs);
  });
  return Promise.race([promise, late]).finally(() => clearTimeout(timer));
}

/** Each call is a new connection, unless it is given an `agent`. `from` is a loopback address. */
export function apiClient(url, ca?) {
  return (line, body?, { auth = ADMIN, headers = {}, from, agent = false } = {}) =>
    new Promise((resolve, reject) => {
      const [method, path] = line.split(" ");
      const bytes =
        body === undefined || typeof body === "string" || Buffer.isBuffer(body) ? body : JSON.stringify(body);
      const length =
        bytes === undefined || headers["Transfer-Encoding"] ? {} : { "Content-Length": Buffer.byteLength(bytes) };
      const options = {
        method,
        path,
        auth,
        headers: { ...length, ...headers },
        localAddress: from,
        agent,
        ca,
        rejectUnauthorized: Boolean(ca),
      };
      const sent = request(url, options, async (response) => {
        const bytes = Buffer.concat(await Array.fromAsync(response));
        const text = bytes.toString();
        resolve({
          status: response.statusCode,
          headers: response.headers,
          bytes,
          text,
          get json() {
            return response.headers["content-type"] === "application/json" ? JSON.parse(text) : undefined;
          },
        });
      });
      sent.on("error", reject).end(bytes);
    });
}

/** What a reply's Link leads to. `caller` must be the one who got the reply. */
export async function noteOf({ api }, reply, caller = {}) {
  return (await api(`GET ${reply.headers.link}`, undefined, caller)).json.des;
}

export const firstLogin = (api) =>
  api("POST /login", { name: "admin", oldkey: "admin", key: PASSWORD }, { auth: "admin:admin" });

export async function scan(api, body) {
  const started = await api("POST /meters/scanned/1", body);
  if (started.status !== 200) throw new Error(started.text);
  for (;;) {
    const { json } = await api("GET /meters/scanned");
    if (json.scancomplete === 1) return json.scanresult;
    await Bun.sleep(25);
  }
}

/** `buses` maps a bus name to meter specs or ready slaves. Unless `fresh`, the password is changed and the meters are registered. */
export async function testGateway(
  buses = {},
  { fresh = false, file = {}, board = {}, onPty = false, wallClock = Date.now } = {},
) {
  const parts = new AsyncDisposableStack();
  const data = parts.use(scratchFolder()).path;
  const site = { data, segments: {}, endpoints: {}, log: [], [Symbol.asyncDispose]: () => parts.disposeAsync() };
  const ports = {};
  for (const [bus, specs] of Object.entries(buses)) {
    const models = specs.filter(({ model }) => model);
    site.segments[bus] = simulatedBus(bus, models, { timers: systemTimers, wallClock });
    site.segments[bus].slaves.push(...specs.filter(({ model }) => !model));
    site.endpoints[bus] = onPty ? serveOnPty(site.segments[bus], openPty) : await serveOnTcp(site.segments[bus], 0);
    ports[bus] = site.endpoints[bus].name;
    parts.defer(() => site.endpoints[bus].close());
  }
  let running;
  Object.defineProperty(site, "gateway", { get: () => running.gateway });
  site.stop = () => running?.stop();
  site.restart = async () => {
    await site.stop();
    running = await startGateway(
      resolveConfig({ polling: { electricity: 0, other_media: 0 }, ...file }, { data, port: 0, ports }),
      createLog((line) => site.log.push(line)),
      board,
    );
    site.url = running.url;
  };
  site.api = (...args) => apiClient(site.url, readFileSync(join(data, "tls-certificate.pem")))(...args);
  site.addUser = async (name, bindings = {}) => {
    const store = new Store(openDatabase(join(data, "g13.sqlite")));
    const passwordHash = await Bun.password.hash(PASSWORD, { algorithm: "argon2id", memoryCost: 8, timeCost: 1 });
    store.users.save({ name, passwordHash, mustChangePassword: false });
    for (const [serial, access] of Object.entries(bindings)) store.users.bind(name, serial, access);
    store.close();
    return { auth: `${name}:${PASSWORD}` };
  };
  parts.defer(site.stop);
  await site.restart();
  if (fresh) return site;
  await firstLogin(site.api);
  if (buses.zigbee) await site.api("PUT /permittedmeters", { meters: buses.zigbee.map(({ id }) => `ABB01EM0${id}`) });
  const plan = (bus, specs) => (bus === "zigbee" ? specs.length : { devices: specs.map(({ address }) => address) });
  const lists = Object.entries(buses).map(([bus, specs]) => [bus, plan(bus, specs)]);
  for (const { serial } of lists.length > 0 ? await scan(site.api, Object.fromEntries(lists)) : []) {
    await site.api("PUT /meters", { serial });
  }
  return site;
}

/** Sets the gateway's clock a quarter of an hour on, and waits until each meter that answers has a reading logged. */
export async function nextQuarter({ gateway: { clock, recorder, registry } }) {
  const waiting = new Set(
    registry
      .all()
      .filter(({ status }) => status !== "offline")
      .map(({ id }) => id),
  );
  const start = (Math.floor(clock.now() / 900_000) + 1) * 900_000;
  using _ = recorder.logged.listen(({ meterId, epochMs }) => epochMs >= start && waiting.delete(meterId));
  await clock.set(start);
  await eventually(() => waiting.size === 0 || Promise.reject(new Error(`nothing is logged of ${[...waiting]}`)));
}

/** Calls `take` with each server-sent event, until it is disposed of. */
export async function follow(url, take, auth = ADMIN) {
  const leaving = new AbortController();
  const headers = { Authorization: `Basic ${btoa(auth)}` };
  const { body } = await fetch(url, { headers, signal: leaving.signal, tls: { rejectUnauthorized: false } });
  const read = async (pending = "") => {
    for await (const text of body.pipeThrough(new TextDecoderStream())) {
      const events = (pending + text).split("\n\n");
      pending = events.pop();
      for (const [, name, data] of events.map((event) => /^event: (\w+)\ndata: (.*)$/s.exec(event)))
        take(name, JSON.parse(data));
    }
  };
  read().catch(() => {});
  return { [Symbol.dispose]: () => leaving.abort() };
}

/** A gateway with one meter, whose time stands still until `clock.now` is changed. From then on the cache is bypassed. */
export async function testMeter(bus, spec, options = {}) {
  const clock = { now: NOON };
  const site = await testGateway({ [bus]: [spec] }, { ...options, wallClock: () => clock.now });
  const [{ serial }] = site.gateway.registry.all();
  const call = (line, body?, more = {}) => site.api(line.replace(" ", ` /meters/${serial}/`), body, more);
  const succeed = async (line, body?) => {
    const headers = clock.now === NOON ? {} : { "Cache-Control": "no-cache" };
    const { status, text, json } = await call(line, body, { headers });
    if (status !== 200) throw new Error(`${line}: ${status} ${text}`);
    return json;
  };
  return {
    site,
    clock,
    serial,
    call,
    slave: site.segments[bus].slaves[0],
    get: (resource) => succeed(`GET ${resource}`),
    write: (resource, body) => succeed(`POST ${resource}`, body),
    async refusal(line, body?) {
      const { status, json } = await call(line, body);
      return `${status} ${json.des ?? ""}`.trim();
    },
    [Symbol.asyncDispose]: () => site[Symbol.asyncDispose](),
  };
}
