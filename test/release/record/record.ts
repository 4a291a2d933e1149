// Pins a release: bun test/release/record/record.ts CHECKOUT NAME [--samples-only]
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { $ } from "bun";
import { smallBroker } from "../../support/small-broker";
import { openDataFolder, pinnedRelease } from "../support/fixture";
import { BACKUP_PASSPHRASE, freePort, scratchFolder, settingsAsFlags, startGateway } from "../support/gateway-process";
import { askModbus } from "../support/modbus-client";
import { routesIn } from "../support/pinned-parts";
import { startSite } from "../support/site";
import { FIRST_READING, REOPENED_AT, siteTime } from "../support/time";
import { liveThreeDays } from "./live-three-days";
import { MODBUS_REQUESTS, READS, STORED, WRITES } from "./requests";

/** Ample time for whatever the gateway does in the background. */
const SETTLE_MS = 3000;
const DECODE_COMMANDS = [
  ["decode", "mbus", "--json", "68151568080372030000602D4D0107010000000413C81A04006016"],
  ["decode", "hdlc", "--json", "7EA00802232193BD647E"],
];

function writeSamples(release, file, samples) {
  writeFileSync(release.path(`${file}.jsonl`), samples.map((sample) => `${JSON.stringify(sample)}\n`).join(""));
}

async function makeBackup({ call, send }) {
  await call("POST /ext/mqtt", { enabled: false });
  await call("POST /ext/modbus", { enabled: false });
  const response = await send({ request: "POST /ext/backup", body: { passphrase: BACKUP_PASSPHRASE } });
  if (!response.ok) throw new Error(await response.text());
  return response.bytes();
}

async function packFolder(folder) {
  const names = [...new Bun.Glob("**").scanSync(folder)].sort();
  const files = Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name))]));
  return Bun.gzipSync(await new Bun.Archive(files).bytes(), { level: 9 });
}

async function recordData(release, checkout) {
  using scratch = scratchFolder();
  await using site = await startSite(FIRST_READING);
  await using broker = await smallBroker();
  const startedAt = performance.now();
  const systemClock = FIRST_READING - 3_600_000;
  await using gateway = await startGateway(checkout, settingsAsFlags(scratch.path, site.ports), systemClock);
  await liveThreeDays({ gateway, site, broker, modbusPort: freePort(), folder: scratch.path });

  writeFileSync(release.path("site.g13backup"), await makeBackup(gateway));
  await gateway.call("POST /ext/mqtt", { enabled: true });
  await gateway.call("POST /ext/modbus", { enabled: true });

  // The gateway has stored how far its clock is ahead of the system's. The extra seconds cover the error in this sum.
  const { datetime } = await gateway.call("GET /gateway/datetime");
  const aheadMs = siteTime(datetime) - (systemClock + performance.now() - startedAt);
  const surroundings = {
    systemClock: Math.round(REOPENED_AT - aheadMs + 5000),
    zigbeeNetwork: site.saveZigbeeNetwork(),
  };
  writeFileSync(release.path("surroundings.json"), `${JSON.stringify(surroundings, null, 2)}\n`);

  await gateway.stop();
  writeFileSync(release.path("data.tar.gz"), await packFolder(join(scratch.path, "data")));
}

async function withReplies(gateway, requests) {
  const samples = [];
  for (const request of requests) {
    if (request.isDelayed) await Bun.sleep(SETTLE_MS);
    const reply = await gateway.ask(request);
    // The recording machine's MAC address does not belong in a sample.
    if (reply.json?.ip?.mac) reply.json.ip.mac = "0.0.0.0.0.0";
    samples.push({ ...request, reply });
  }
  return samples;
}

/** Of each retained topic its last message, and of the others all. */
function lastingMessages({ messages, retained }) {
  const kept = [...retained].map(([topic, text]) => ({ topic, text, retain: true }));
  const passing = messages.filter((message) => !message.retain);
  return [...kept, ...passing].sort((left, right) => left.topic.localeCompare(right.topic));
}

async function recordSamples(release, checkout) {
  await using parts = new AsyncDisposableStack();
  const { gateway, broker, modbusPort } = await openDataFolder(release, checkout, parts);
  writeSamples(release, "stored", await withReplies(gateway, STORED));
  writeSamples(release, "mqtt", lastingMessages(broker));

  const registers = [];
  for (const { unit, request } of MODBUS_REQUESTS) {
    registers.push({ unit, request, reply: await askModbus(modbusPort, unit, request) });
  }
  writeSamples(release, "modbus", registers);

  const reads = await withReplies(gateway, READS);
  const supported = reads.filter(({ reply }) => reply.status !== 501);
  writeSamples(release, "reads", supported);
  writeSamples(release, "routes", routesIn(await gateway.call("GET /openapi/json")));
  writeSamples(release, "writes", await withReplies(gateway, WRITES));
}

/** Each command's flags are taken from its help, where a word in capitals stands for a value. */
async function recordCommandLine(release, checkout) {
  const run = (args) => $`${process.execPath} src/main.ts ${args}`.cwd(checkout).text();
  const overview = await run(["--help"]);
  const commands = [];
  for (const [, command] of overview.matchAll(/^ {2}([a-z-]+) {2}/gm)) {
    const help = await run([command, "--help"]);
    const flags = [...help.matchAll(/^ {2}(--[a-z-]+(?: [A-Z]+\b)?)/gm)].map(([, flag]) => flag);
    commands.push({ command, flags });
  }
  writeSamples(release, "flags", commands);

  const decoded = [];
  for (const args of DECODE_COMMANDS) decoded.push({ args, json: JSON.parse(await run(args)) });
  writeSamples(release, "decode", decoded);
}

const { values, positionals } = parseArgs({ options: { "samples-only": { type: "boolean" } }, allowPositionals: true });
if (positionals.length !== 2) throw new Error("usage: record.ts CHECKOUT NAME [--samples-only]");
const checkout = resolve(positionals[0]);
const release = pinnedRelease(positionals[1]);
mkdirSync(release.path("."), { recursive: true });
if (!values["samples-only"]) await recordData(release, checkout);
await recordSamples(release, checkout);
await recordCommandLine(release, checkout);
