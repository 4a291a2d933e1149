// The gateway on virtual timers, with simulated meters at their real baud rates behind fake ports.

import { serveApi } from "../../src/api/server";
import { resolveConfig } from "../../src/cli/config";
import { createLog } from "../../src/core/log";
import { builtInProfiles } from "../../src/devices/built-in";
import { DRIVERS } from "../../src/drivers/all";
import { Exports } from "../../src/export/exports";
import { Gateway } from "../../src/gateway";
import { simulatedBus } from "../../src/sim/site";
import { dataFiles } from "../../src/store/data-folder";
import { openDatabase } from "../../src/store/database";
import { HistoryStore } from "../../src/store/history/history-store";
import { HISTORY_MIGRATIONS } from "../../src/store/history/migrations";
import { Store } from "../../src/store/store";
import { Maintenance } from "../../src/system/maintenance";
import { FakePort } from "./fake-port";
import { apiClient, firstLogin, scratchFolder } from "./gateway";
import { VirtualTimers } from "./virtual-timers";

/** A clock that shows a time before the program was made counts as not set. */
export const YEAR = new Date().getFullYear() + 1;
export const QUARTER_MS = 900_000;

/**
 * `meters` maps a bus to specs or ready slaves. Polling begins with `site.gateway.start()`. The databases are in memory,
 * unless there is a `folder` to keep them in. `ports` has further fake ports, by their addresses.
 */
export async function virtualSite(
  meters,
  {
    file = {},
    startAt = Date.UTC(YEAR, 0, 11, 12),
    timers = new VirtualTimers(),
    isSynchronised = true,
    scanOptions = {},
    folder = undefined,
    ports = {},
  } = {},
) {
  const parts = new AsyncDisposableStack();
  const data = folder ?? parts.use(scratchFolder()).path;
  const site = {
    timers,
    log: [],
    /** The lines of the log that say that the gateway itself has failed. */
    errors: [],
    segments: {},
    ports,
    skippedMs: 0,
    boots: 1,
    hasRtc: true,
    isSynchronised,
    [Symbol.asyncDispose]: () => parts.disposeAsync(),
  };
  const log = createLog((line, level) => {
    site.log.push(line);
    if (level === "error") site.errors.push(line);
  });
  site.now = () => Math.floor(startAt + site.skippedMs + timers.now());
  for (const [name, list] of Object.entries(meters)) {
    const segment = simulatedBus(
      name,
      list.filter(({ model }) => model),
      { timers, wallClock: site.now },
    );
    segment.slaves.push(...list.filter(({ model }) => !model));
    site.segments[name] = segment;
    site.ports[name] = new FakePort().connect(segment);
    site.ports[name].requests = undefined;
  }
  const addresses = Object.fromEntries(Object.keys(meters).map((name) => [name, name]));
  const files = dataFiles(data);
  const database = openDatabase(folder ? files.database : ":memory:");
  const historyDatabase = openDatabase(folder ? files.history : ":memory:", HISTORY_MIGRATIONS);
  // The history outlives a restart, as a file would.
  historyDatabase.close = () => {};
  let stop = () => {};
  const open = async () => {
    site.gateway = await Gateway.open({
      drivers: DRIVERS,
      builtInProfiles,
      hardware: {
        transport: ({ address }) => site.ports[address],
        requirePortAddress() {},
        deviceOf: (address) => address,
        adapters: () => [],
      },
      ...{ timers, log, systemClock: site.now, files, names: () => ["127.0.0.1"] },
      store: new Store(database),
      openHistory: () => new HistoryStore(historyDatabase),
      settings: resolveConfig(file, { data, ports: addresses }).settings,
      maintenance: new Maintenance(),
      host: {
        macAddress: () => "00:00:00:00:00:00",
        isClockSynchronised: () => site.isSynchronised,
        bootId: () => `boot ${site.boots}`,
        keepsTime: () => site.hasRtc,
      },
    });
    await site.gateway.ports.openAll(false);
    site.exports = new Exports(site.gateway, "127.0.0.1", log);
    const server = serveApi(site.gateway, site.exports, "127.0.0.1", 0, undefined, log);
    site.api = apiClient(`https://127.0.0.1:${server.port}`);
    stop = async () => {
      await site.exports.stop();
      await timers.run(site.gateway.stop());
      await server.stop();
    };
  };
  parts.defer(() => stop());
  await open();
  await firstLogin(site.api);
  /** `meanwhile` runs while the gateway is off. */
  site.restart = async (meanwhile = () => {}) => {
    await stop();
    meanwhile();
    await open();
    site.gateway.start();
  };

  const { gateway } = site;
  const plan = (list) => ({
    scope: { mode: "addresses", addresses: list.map(({ address }) => address) },
    options: scanOptions,
  });
  const plans = new Map(Object.entries(meters).map(([name, list]) => [name, plan(list)]));
  const isNew = gateway.registry.all().length === 0;
  if (isNew && plans.size > 0) gateway.scanner.start(1, plans);
  await timers.run(gateway.scanner.finished);
  for (const { serial } of gateway.scanList.all()) gateway.registry.register(serial, {});
  await timers.run(Promise.all(gateway.registry.all().map((meter) => meter.check())));

  /** Lets each meter be polled once, at the start of each of the next quarter hours. The time between is skipped. */
  site.quarters = (count, before = () => {}) => {
    const waiting = new Set();
    let done = 0;
    const { promise, resolve } = Promise.withResolvers();
    const next = () => {
      if (done++ === count) return resolve();
      site.skippedMs += QUARTER_MS - (site.now() % QUARTER_MS);
      before(site.now());
      for (const meter of site.gateway.registry.all()) waiting.add(meter);
    };
    const polled = (meter) => waiting.delete(meter) && waiting.size === 0 && next();
    const listening = site.gateway.poller.polls.listen(polled);
    next();
    return timers.run(promise).finally(() => listening[Symbol.dispose]());
  };
  return site;
}

export function inZone(zone) {
  const before = process.env.TZ ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
  process.env.TZ = zone;
  return {
    [Symbol.dispose]() {
      process.env.TZ = before;
    },
  };
}
