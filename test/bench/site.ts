// The compiled gateway in a process of its own, with the simulated meters in this one.

import { readFileSync, writeFileSync } from "node:fs";
import { Agent } from "node:https";
import { join } from "node:path";
import { compile } from "../../build/compile";
import { openPty } from "../../hw/uart/pty";
import { judgeSeries } from "../../src/history/judge/judge-series";
import { serveOnPty } from "../../src/sim/serve";
import { simulatedBus } from "../../src/sim/site";
import { openDatabase } from "../../src/store/database";
import { HistoryStore } from "../../src/store/history/history-store";
import { HISTORY_MIGRATIONS } from "../../src/store/history/migrations";
import { start } from "../support/cli";
import { apiClient, firstLogin, freePort, scan, scratchFolder } from "../support/gateway";

const binaries = scratchFolder();
process.on("exit", () => binaries[Symbol.dispose]());
const built = new Map();

/** Both the gateway and the bare server that it is compared with are compiled alike. */
export function binary(name = "g13", entry?) {
  const path = join(binaries.path, name);
  return built.getOrInsertComputed(name, () => compile(path, { entry }).then(() => path));
}

/** They spin for the last milliseconds, so that a simulated meter is not late by a timer's coarseness. */
const exactTimers = {
  now: () => performance.now(),
  after(ms, action) {
    const due = performance.now() + ms;
    const spin = () => (performance.now() >= due ? action() : setImmediate(spin));
    if (ms > 2) setTimeout(spin, ms - 2);
    else setImmediate(spin);
  },
};

/** `config` is TOML, to which the buses' ports are added. With `toScan`, only those specs are registered. */
export async function compiledSite(buses, config = "", toScan?) {
  const parts = new AsyncDisposableStack();
  const folder = parts.use(scratchFolder()).path;
  const port = freePort();
  const site = {
    folder,
    url: `https://127.0.0.1:${port}`,
    segments: {},
    parts,
    [Symbol.asyncDispose]: () => parts.disposeAsync(),
  };
  let text = `data = "data"\nport = ${port}\n${config}\n`;
  for (const [name, specs] of Object.entries(buses)) {
    site.segments[name] = simulatedBus(name, specs, { timers: exactTimers, wallClock: Date.now });
    text += `[${name}]\nport = "${parts.adopt(serveOnPty(site.segments[name], openPty), (pty) => pty.close()).name}"\n`;
  }
  writeFileSync(join(folder, "g13.toml"), text);
  site.command = [await binary(), "serve", "--config", join(folder, "g13.toml")];
  site.running = await start(site.command, /listening/);
  parts.defer(() => site.running.stop());
  const [client, agent] = [
    apiClient(site.url, readFileSync(join(folder, "data/tls-certificate.pem"))),
    new Agent({ keepAlive: true }),
  ];
  parts.defer(() => agent.destroy());
  site.api = (line, body?, options = {}) => client(line, body, { agent, ...options });
  await firstLogin(site.api);
  const plans = Object.entries(buses).map(([name, specs]) => [
    name,
    { devices: (toScan ?? specs).map(({ address }) => address) },
  ]);
  const found = plans.length > 0 ? await scan(site.api, Object.fromEntries(plans)) : [];
  site.serials = found.map(({ serial }) => serial);
  for (const serial of site.serials) await site.api("PUT /meters", { serial });
  return site;
}

/** Stops the gateway, lets `fill` write into its history, has that judged, and starts the gateway again. */
export async function withHistory(site, fill) {
  await site.running.stop();
  {
    using database = openDatabase(join(site.folder, "data/g13-history.sqlite"), HISTORY_MIGRATIONS);
    const store = new HistoryStore(database);
    store.atomically(() => {
      fill(store);
      for (const series of store.series()) judgeSeries(series, []);
    });
    database.run("PRAGMA wal_checkpoint(TRUNCATE)");
  }
  site.running = await start(site.command, /listening/);
}
