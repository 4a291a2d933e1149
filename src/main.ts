#!/usr/bin/env bun
// The one place where the parts are wired together.
import { existsSync } from "node:fs";
import { hostname } from "node:os";
import { portSource } from "../hw/uart/port-source";
import { openPty } from "../hw/uart/pty";
import { serveApi } from "./api/server";
import { EqBusMaster } from "./bus/eqbus/master";
import { MbusMaster } from "./bus/mbus/master";
import type { GatewayConfig } from "./cli/config";
import type { RunningGateway } from "./cli/platform";
import { runCli } from "./cli/run";
import { about, G13Error, hasCode } from "./core/errors";
import type { Log } from "./core/log";
import { systemTimers } from "./core/timers";
import { loadTlsIdentity } from "./gateway/certificate";
import { Gateway } from "./gateway/gateway";
import { Nameplate } from "./gateway/nameplate";
import { EqBus } from "./meter/dlms/bus";
import { MbusBus } from "./meter/mbus/bus";
import type { Buses, MeterBus } from "./meter/meter-bus";
import { claimDataFolder, type DataFolder } from "./store/data-folder";
import { openDatabase } from "./store/database";
import { Store } from "./store/store";

function makeBuses(config: GatewayConfig, log: Log): Buses {
  const buses: MeterBus[] = [];
  if (config.eqbus) {
    const { port, settings, obis } = config.eqbus;
    buses.push(new EqBus(new EqBusMaster(portSource(port), settings, systemTimers, log), obis));
  }
  for (const name of ["mbus-wired", "mbus-ir"] as const) {
    const bus = config[name];
    if (bus) buses.push(new MbusBus(name, new MbusMaster(portSource(bus.port), bus.settings, systemTimers, log)));
  }
  return new Map(buses.map((bus) => [bus.name, bus]));
}

async function openPort({ name, connection }: MeterBus, waitForIt: boolean, log: Log): Promise<void> {
  try {
    await connection.open();
  } catch (error) {
    if (!waitForIt || !hasCode(error, "port")) throw about(name, error);
    log(`${name}: ${error.message}; waiting for it`);
    connection.keepTrying();
  }
}

/** The certificate is made after the database is set up, so finding it alone means that the database was lost. */
function refuseLostDatabase(store: Store, folder: DataFolder): void {
  if (Nameplate.existsIn(store) || !existsSync(folder.tlsCertificate)) return;
  const advice = "restore it, or delete the whole data folder to start again from admin/admin";
  throw new G13Error("storage", `${folder.database} is missing or empty, but the folder has been used; ${advice}`);
}

export async function startGateway(config: GatewayConfig, log: Log): Promise<RunningGateway> {
  await using parts = new AsyncDisposableStack();
  const buses = makeBuses(config, log);
  for (const bus of buses.values()) {
    parts.defer(() => bus.connection.close());
    await openPort(bus, config.waitForPorts, log);
  }
  const folder = claimDataFolder(config.data);
  parts.defer(folder.release);
  const store = new Store(openDatabase(folder.database));
  parts.defer(() => store.close());
  refuseLostDatabase(store, folder);

  const { settings, host } = config;
  const gateway = await Gateway.open({ store, buses, settings, timers: systemTimers, wallClock: Date.now, log });
  const names = ["localhost", "127.0.0.1", "::1", hostname(), host];
  const tls = await loadTlsIdentity(folder, gateway.nameplate.serial, names, Date.now());
  const server = serveApi(gateway, host, config.port, tls, log);
  parts.defer(server.stop);
  parts.defer(() => gateway.stop());
  gateway.start();

  const running = parts.move();
  const url = `https://${host.includes(":") ? `[${host}]` : host}:${server.port}`;
  return { url, gateway, stop: () => running.disposeAsync() };
}

if (import.meta.main) {
  void runCli(process.argv.slice(2), { startGateway, openPty }).then((status) => process.exit(status));
}
