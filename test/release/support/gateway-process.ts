// The gateway as a child process, reached only over HTTPS.
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { connect } from "node:tls";
import { start } from "../../support/cli";
import { SITE_ZONE } from "./time";

export const THIS_CHECKOUT = resolve(import.meta.dir, "../../..");
export const ADMIN = "admin:throwaway-admin";
export const BACKUP_PASSPHRASE = "throwaway passphrase";

const PINNED_HEADERS = ["content-type", "content-disposition", "link", "age", "set-cookie", "www-authenticate"];

/** Readings are reused for long, so that one slow M-Bus readout serves many requests. */
const COMMON_CONFIG = `
unverified_writes = true
readings = { max_age = 600000, status_interval = 0 }
polling = { electricity = 900, other_media = 3600 }
`;

export function scratchFolder() {
  const path = mkdtempSync(join(tmpdir(), "g13-release-"));
  return { path, [Symbol.dispose]: () => rmSync(path, { recursive: true, force: true }) };
}

export function freePort() {
  using server = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  return server.port;
}

/** Names the data folder, the address and the buses' ports on the command line. */
export function settingsAsFlags(folder, ports) {
  const flags = [
    ...["--data", join(folder, "data"), "--host", "127.0.0.1", "--port", "0", "--wait-for-ports"],
    ...["--eqbus", ports.eqbus, "--mbus", ports["mbus-wired"], "--mbus-ir", ports["mbus-ir"]],
    ...["--modbus", ports.modbus, "--zigbee", ports.zigbee],
  ];
  return { folder, flags, config: COMMON_CONFIG };
}

/** Names the same in the config file. */
export function settingsAsConfig(folder, ports) {
  const buses = Object.entries(ports).map(([bus, port]) => `[${bus}]\nport = "${port}"`);
  const lines = ['data = "data"', 'host = "127.0.0.1"', "port = 0", COMMON_CONFIG, ...buses];
  return { folder, flags: [], config: lines.join("\n") };
}

/** Reads a stream of server-sent events until each of the named ones has come, and gives the first of each. */
async function firstEvents(response, names) {
  const events = {};
  let text = "";
  for await (const piece of response.body.pipeThrough(new TextDecoderStream())) {
    text += piece;
    for (const [, name, data] of text.matchAll(/^event: (\w+)\ndata: (.*)\n\n/gm)) events[name] ??= JSON.parse(data);
    if (names.every((name) => name in events)) break;
  }
  return Object.fromEntries(names.map((name) => [name, events[name]]));
}

function httpsClient(url) {
  /** `request` is a method and a path. `login` is "name:password", or null for none. */
  function send({ request, body, login = ADMIN, headers }) {
    const [method, path] = request.split(" ");
    const isRaw = typeof body === "string" || body instanceof Uint8Array;
    return fetch(url + path, {
      method,
      body: isRaw ? body : JSON.stringify(body),
      headers: { ...(login && { Authorization: `Basic ${btoa(login)}` }), ...headers },
      tls: { rejectUnauthorized: false },
      signal: AbortSignal.timeout(30_000),
    });
  }

  /** Gives the reply as a sample holds it. For a stream, `events` names those to wait for and `provoke` causes them. */
  async function ask({ events, provoke, ...request }) {
    const response = await send(request);
    const pinned = PINNED_HEADERS.filter((name) => response.headers.has(name));
    const headers = Object.fromEntries(pinned.map((name) => [name, response.headers.get(name)]));
    const reply = { status: response.status, headers };
    if (provoke) await ask(provoke);
    if (events && response.ok) return { ...reply, json: await firstEvents(response, events) };
    // Buffer keeps a byte-order mark, which `response.text()` would drop.
    const text = Buffer.from(await response.bytes()).toString();
    const isJson = headers["content-type"]?.startsWith("application/json");
    return isJson ? { ...reply, json: JSON.parse(text) } : { ...reply, text };
  }

  /** Gives the JSON of a request that must succeed. */
  async function call(request, body?, options = {}) {
    const { status, json, text } = await ask({ request, body, ...options });
    if (status !== 200) throw new Error(`${request} gave ${status}: ${text ?? JSON.stringify(json)}`);
    return json;
  }

  /** The common name in the certificate that is served. */
  async function certificateName() {
    const socket = connect({ host: "127.0.0.1", port: Number(new URL(url).port), rejectUnauthorized: false });
    await once(socket, "secureConnect");
    const { subject } = socket.getPeerCertificate();
    socket.destroy();
    return subject.CN;
  }

  return { send, ask, call, certificateName };
}

/** Runs `g13 serve` from the sources in `checkout`. Its system clock begins at `systemClock`. */
export async function startGateway(checkout, { folder, flags, config }, systemClock) {
  const configPath = join(folder, "g13.toml");
  writeFileSync(configPath, config);
  const program = [process.execPath, "--preload", join(import.meta.dir, "system-clock.ts"), "src/main.ts"];
  const env = { PATH: process.env.PATH, TZ: SITE_ZONE, G13_TEST_SYSTEM_CLOCK: String(systemClock) };
  const command = [...program, "serve", "--config", configPath, ...flags];
  const running = await start(command, /listening on (https:\S+)\s/, { cwd: checkout, env });
  return Object.assign(running, httpsClient(running.match[1]));
}
