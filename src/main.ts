#!/usr/bin/env bun
// The one place where the parts are wired together.
import { existsSync } from "node:fs";
import { hostname } from "node:os";
import { firstMacAddress } from "../hw/mac-address";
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
import { Mutex } from "./core/mutex";
import { sleep, systemTimers } from "./core/timers";
import { loadTlsIdentity } from "./gateway/certificate";
import { Gateway } from "./gateway/gateway";
import type { Host } from "./gateway/host";
import { Nameplate } from "./gateway/nameplate";
import { EqBus } from "./meter/dlms/bus";
import { MbusBus } from "./meter/mbus/bus";
import type { Buses, MeterBus } from "./meter/meter-bus";
import { claimDataFolder, type DataFolder } from "./store/data-folder";
import { openDatabase } from "./store/database";
import { Store } from "./store/store";

/** Time for a reply to leave before the server closes. */
const REPLY_MS = 200;

function makeBuses(config: GatewayConfig, log: Log): Buses {
  const buses: MeterBus[] = [];
  if (config.eqbus) {
    const { port, settings } = config.eqbus;
    buses.push(new EqBus(new EqBusMaster(portSource(port), settings, systemTimers, log), config.settings.obis));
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

async function startServices(config: GatewayConfig, machine: Host, log: Log) {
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
  const time = { timers: systemTimers, systemClock: Date.now };
  const gateway = await Gateway.open({ ...time, store, buses, settings, log, host: machine, imagePath: folder.image });
  const names = ["localhost", "127.0.0.1", "::1", hostname(), host];
  const tls = await loadTlsIdentity(folder, gateway.nameplate.serial, names, Date.now());
  const server = serveApi(gateway, host, config.port, tls, log);
  parts.defer(server.stop);
  parts.defer(() => gateway.stop());
  gateway.start();

  const running = parts.move();
  return { port: server.port, gateway, stop: () => running.disposeAsync() };
}

/** `board` holds what the gateway may do to its machine. Without it, a reboot restarts the services. */
export async function startGateway(
  config: GatewayConfig,
  log: Log,
  board: Partial<Host> = {},
): Promise<RunningGateway> {
  const lifecycle = new Mutex();
  const { promise: failed, reject } = Promise.withResolvers<never>();
  let isStopped = false;
  const restart = async () => {
    await sleep(systemTimers, REPLY_MS);
    if (isStopped) return;
    await services.stop();
    // A port that is unplugged just now must not keep the others down.
    services = await startServices({ ...config, port: services.port, waitForPorts: true }, machine, log);
  };
  const reboot = () => lifecycle.jobs === 0 && void lifecycle.run(restart).catch(reject);
  const machine: Host = { reboot, macAddress: firstMacAddress, ...board };
  let services = await startServices(config, machine, log);
  return {
    url: `https://${config.host.includes(":") ? `[${config.host}]` : config.host}:${services.port}`,
    get gateway() {
      return services.gateway;
    },
    failed,
    stop() {
      isStopped = true;
      return lifecycle.run(() => services.stop());
    },
  };
}

if (import.meta.main) {
  void runCli(process.argv.slice(2), { startGateway, openPty }).then((status) => process.exit(status));
}
