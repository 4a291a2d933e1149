#!/usr/bin/env bun
import { existsSync } from "node:fs";
import { hostname } from "node:os";
import { openBoard } from "../hw/board";
// The one place where the parts are wired together.
import { examineBoard } from "../hw/doctor/examine";
import { firstMacAddress, ipv4Addresses } from "../hw/network/addresses";
import { tcpSockets } from "../hw/network/tcp-sockets";
import { notifySystemd } from "../hw/systemd";
import { portHardware } from "../hw/uart/port-hardware";
import { openPty } from "../hw/uart/pty";
import { serveApi } from "./api/server";
import type { WebFiles } from "./api/web-files";
import type { GatewayConfig } from "./cli/config";
import { IS_PACKAGED } from "./cli/installed";
import type { RunningGateway } from "./cli/platform";
import { runCli } from "./cli/run";
import { G13Error, messageOf } from "./core/errors";
import { lazy } from "./core/lazy";
import type { Log } from "./core/log";
import { sleep, systemTimers as timers } from "./core/timers";
import { builtInProfiles } from "./devices/built-in";
import { DRIVERS } from "./drivers/all";
import { Exports } from "./export/exports";
import { Gateway, type GatewayDeps } from "./gateway";
import type { LinkKind } from "./model/driver";
import { claimDataFolder, dataFiles, flagFile, orderFactoryReset } from "./store/data-folder";
import { DAMAGE_ADVICE, openDatabase } from "./store/database";
import { HistoryStore } from "./store/history/history-store";
import { HISTORY_MIGRATIONS } from "./store/history/migrations";
import { rehearseMigration } from "./store/history/rehearsal";
import { Store } from "./store/store";
import { ProgramSwap } from "./system/firmware/program-swap";
import { TRIAL_VARIABLE } from "./system/firmware/trial";
import type { Board, Host } from "./system/host";
import { Lifecycle } from "./system/lifecycle";
import { Maintenance } from "./system/maintenance";
import { Nameplate } from "./system/nameplate";
import { applyFallbackAddress } from "./system/network";
import { Panel } from "./system/panel/panel";
import { type Condition, Supervision } from "./system/supervision";

/** Time for a reply to leave before the server closes. */
const REPLY_MS = 200;
const HISTORY_ADVICE = "restore a backup, or move the file away to begin a new history";
const IS_TRIAL = process.env[TRIAL_VARIABLE] !== undefined;

/** Set by the build. */
declare const G13_WEB: WebFiles | undefined;
const webFiles = lazy(async () =>
  typeof G13_WEB === "undefined" ? (await import("../build/web")).bundleWeb() : G13_WEB,
);

/** What outlives a restart of the services. */
interface Surroundings {
  host: Host;
  maintenance: Maintenance;
  swap: ProgramSwap | undefined;
  noteTraffic(linkKind: LinkKind): void;
  log: Log;
}

/** The certificate is made after the database is set up, so finding it alone means that the database was lost. */
async function openGateway(parts: GatewayDeps): Promise<Gateway> {
  const { store, files } = parts;
  const unusable = (why: string) => new G13Error("storage", `${files.database} ${why}; ${DAMAGE_ADVICE}`);
  try {
    if (Nameplate.existsIn(store) || !existsSync(files.tlsCertificate)) return await Gateway.open(parts);
  } catch (error) {
    // Damage within a row shows only as a row that makes no sense.
    const isDamage = error instanceof SyntaxError || error instanceof TypeError || store.damage();
    throw isDamage ? unusable(`is damaged (${messageOf(error)})`) : error;
  }
  throw unusable("is missing or empty, but the folder has been used");
}

function namesOf({ host }: GatewayConfig): string[] {
  const listensEverywhere = host === "0.0.0.0" || host === "::";
  return ["localhost", "127.0.0.1", "::1", hostname(), ...(listensEverywhere ? ipv4Addresses() : [host])];
}

async function startServices(config: GatewayConfig, surroundings: Surroundings) {
  const { host, maintenance, swap, noteTraffic, log } = surroundings;
  maintenance.noteRestart();
  await using parts = new AsyncDisposableStack();
  const files = parts.use(claimDataFolder(config.data));
  const updateOutcome = IS_TRIAL ? undefined : swap?.settle();
  const store = parts.adopt(new Store(openDatabase(files.database)), (opened) => opened.close());

  // A version on trial may yet be rolled back, so it leaves the history and the outside world alone.
  if (IS_TRIAL) rehearseMigration(files.history);
  const openHistory = () =>
    new HistoryStore(openDatabase(IS_TRIAL ? ":memory:" : files.history, HISTORY_MIGRATIONS, HISTORY_ADVICE));
  const { settings } = config;
  const names = () => namesOf(config);
  const gateway = await openGateway({
    timers,
    systemClock: Date.now,
    openHistory,
    store,
    files,
    drivers: DRIVERS,
    builtInProfiles,
    hardware: portHardware,
    noteTraffic,
    settings,
    log,
    host,
    maintenance,
    names,
  });
  parts.defer(() => gateway.ports.closeAll());
  await gateway.ports.openAll(config.waitForPorts);
  const exports = new Exports(gateway, config.host, log);
  const server = serveApi(gateway, exports, config.host, config.port, webFiles, log);
  parts.defer(server.stop);
  parts.defer(() => gateway.stop());
  parts.defer(() => exports.stop());
  if (!IS_TRIAL) await exports.start();
  const namedServer = { name: gateway.nameplate.localName, host: config.host, port: server.port };
  if (!IS_TRIAL) parts.use(await host.answerForName?.(namedServer));
  gateway.start();
  if (updateOutcome) gateway.events.raise(updateOutcome);

  const running = parts.move();
  return { port: server.port, gateway, failed: server.failed, stop: () => running.disposeAsync() };
}

/** Undefined unless systemd waits for word from this process, which it does not from a version on trial. */
function supervisionOf(lifecycle: Lifecycle<Awaited<ReturnType<typeof startServices>>>): Supervision | undefined {
  const socketName = process.env.NOTIFY_SOCKET;
  if (!socketName || IS_TRIAL) return undefined;
  const condition = (): Condition => {
    const { services, hasFailedToStart } = lifecycle;
    if (services) return services.gateway.watchdog.trouble ? "unhealthy" : "healthy";
    return hasFailedToStart ? "waiting" : "down";
  };
  return new Supervision(condition, (message) => notifySystemd(socketName, message), timers);
}

/** `board` holds what the gateway may do to its machine. */
export async function startGateway(
  config: GatewayConfig,
  log: Log,
  board: Board = openBoard(config.board, log),
): Promise<RunningGateway> {
  const files = dataFiles(config.data);
  const args = process.argv.slice(2);
  const { public_key: publicKey, allow_downgrade: allowsDowngrade = false } = config.board.firmware ?? {};
  // From source, the running program is Bun itself.
  const swap = Bun.isStandaloneExecutable ? new ProgramSwap(process.execPath, files, log) : undefined;
  const afterReply = (action: () => unknown) => {
    sleep(timers, REPLY_MS)
      .then(action)
      .catch((error) => log.error(`the restart failed: ${messageOf(error)}`));
  };
  const letGo = async () => {
    panel.close();
    await board.close?.();
  };
  const host: Host = {
    reboot: () => afterReply(board.rebootMachine ?? (() => lifecycle.restart())),
    restartServices: () => afterReply(() => lifecycle.restart()),
    macAddress: firstMacAddress,
    tcpSockets,
    ...board,
  };
  if (swap && publicKey && !IS_PACKAGED) {
    const tryAndRestart = async (stopping: AbortSignal) => {
      await letGo();
      await swap.tryCandidate(args, stopping);
      if (!stopping.aborted) process.execve?.(process.execPath, [process.execPath, ...args], process.env);
    };
    host.installFirmware = async (path) => {
      await swap.stage(path, { publicKey, allowsDowngrade });
      afterReply(() => lifecycle.restart(tryAndRestart));
    };
  }

  const maintenance = new Maintenance();
  let current = config;
  const lifecycle = new Lifecycle({
    async start() {
      const services = await startServices(current, {
        host,
        maintenance,
        swap,
        log,
        noteTraffic: (linkKind) => panel.noteTraffic(linkKind),
      });
      services.failed.catch(() => lifecycle.restart());
      // At a restart, a port that is unplugged just then must not keep the others down.
      current = { ...config, port: services.port, waitForPorts: true };
      return services;
    },
    cannotStart: board.buttons?.reset && !IS_TRIAL ? () => applyFallbackAddress(host, log) : undefined,
    timers,
    log,
  });
  const panel: Panel = new Panel({
    board,
    timers,
    log,
    isRunning: () => lifecycle.services !== undefined,
    isConnected: (linkKind) => Boolean(lifecycle.services?.gateway.isConnected(linkKind)),
    dimming: flagFile(files.ledsDimmed),
    softReset() {
      lifecycle.services?.gateway.events.raise("rebooting");
      return lifecycle.restart();
    },
    async factoryReset() {
      // On a gateway that cannot start, the button is the way to recover from a damaged database.
      const keepsHistory = lifecycle.hasFailedToStart;
      if (keepsHistory) log.info("the gateway could not start, so this reset keeps the history");
      orderFactoryReset(config.data, { keepsHistory });
      if (maintenance.running) log.info(`the factory reset waits until ${maintenance.running} has ended`);
      await maintenance.holdWhenIdle("a factory reset");
      await lifecycle.restart();
    },
  });
  const supervision = supervisionOf(lifecycle);
  const stop = () => {
    supervision?.stop();
    return lifecycle.stop().finally(letGo);
  };
  supervision?.report();
  const first = await lifecycle.start().catch((error) => stop().then(() => Promise.reject(error)));
  supervision?.report();
  return {
    url: `https://${config.host.includes(":") ? `[${config.host}]` : config.host}:${first.port}`,
    get gateway() {
      return (lifecycle.services ?? first).gateway;
    },
    failed: lifecycle.failed,
    stop,
  };
}

export async function main(): Promise<never> {
  const status = await runCli(process.argv.slice(2), { startGateway, openPty, portHardware, examineBoard });
  process.exit(status);
}

if (import.meta.main) void main();
