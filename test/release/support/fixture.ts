// The folder of one pinned release, and the two ways to bring a gateway up on it.
import { Database } from "bun:sqlite";
import { readFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { smallBroker } from "../../support/small-broker";
import {
  BACKUP_PASSPHRASE,
  freePort,
  scratchFolder,
  settingsAsConfig,
  settingsAsFlags,
  startGateway,
} from "./gateway-process";
import { startSite } from "./site";
import { eventually, METERS_FROZEN_AT } from "./time";

export const RELEASES_FOLDER = resolve(import.meta.dir, "..");

export function pinnedRelease(name) {
  const path = (file) => join(RELEASES_FOLDER, name, file);
  const samples = (file) =>
    readFileSync(path(`${file}.jsonl`), "utf8")
      .trim()
      .split("\n");
  return { name, path, samples: (file) => samples(file).map((line) => JSON.parse(line)) };
}

export function pinnedReleases() {
  const archives = [...new Bun.Glob("*/data.tar.gz").scanSync(RELEASES_FOLDER)];
  if (archives.length === 0) throw new Error(`no release is pinned in ${RELEASES_FOLDER}`);
  return archives.map((path) => pinnedRelease(basename(dirname(path))));
}

export async function unpackDataFolder(release, folder) {
  const archive = new Bun.Archive(await Bun.file(release.path("data.tar.gz")).bytes());
  await archive.extract(join(folder, "data"));
}

/** The stored TCP ports may be another program's by now. This edits the release's own format, before any migration. */
function replaceStoredPorts({ folder, broker, modbusPort }) {
  using database = new Database(join(folder, "data/g13.sqlite"));
  using update = database.prepare("UPDATE settings SET json = json_set(json, ?, ?) WHERE key = ?");
  const changes = [update.run("$.url", broker.url, "mqtt"), update.run("$.port", modbusPort, "modbus-server")];
  if (changes.some((result) => result.changes !== 1)) throw new Error("the exports' settings were not found");
}

/** Everything around the gateway. `parts` disposes of it. */
async function surroundings(release, parts) {
  const { systemClock, zigbeeNetwork } = await Bun.file(release.path("surroundings.json")).json();
  const site = parts.use(await startSite(METERS_FROZEN_AT));
  site.loadZigbeeNetwork(zigbeeNetwork);
  site.silenceSecondModbusMeter();
  const broker = parts.use(await smallBroker());
  const folder = parts.use(scratchFolder()).path;
  return { site, broker, folder, systemClock, modbusPort: freePort() };
}

function untilEveryMeterIsPolled(gateway) {
  return eventually(async () => {
    const { meters } = await gateway.call("GET /ext/polling");
    const waiting = meters.filter((meter) => !meter.last_success && !meter.error).map((meter) => meter.serial);
    if (waiting.length > 0) throw new Error(`${waiting} were never polled. The gateway said:\n${gateway.output}`);
  });
}

/** Starts the gateway in `checkout` on a copy of the release's data folder. */
export async function openDataFolder(release, checkout, parts) {
  const around = await surroundings(release, parts);
  await unpackDataFolder(release, around.folder);
  replaceStoredPorts(around);
  const settings = settingsAsFlags(around.folder, around.site.ports);
  const gateway = parts.use(await startGateway(checkout, settings, around.systemClock));
  await untilEveryMeterIsPolled(gateway);
  return { ...around, gateway };
}

/** Restores the release's backup on a new gateway, which is then connected to the site and started again. */
export async function restoreBackup(release, checkout, parts) {
  const around = await surroundings(release, parts);
  const { folder, site, broker, modbusPort, systemClock } = around;
  const fresh = parts.use(await startGateway(checkout, settingsAsConfig(folder, {}), systemClock));
  const login = "admin:before-the-restore";
  await fresh.call(
    "POST /login",
    { name: "admin", oldkey: "admin", key: "before-the-restore" },
    { login: "admin:admin" },
  );
  const backup = await Bun.file(release.path("site.g13backup")).bytes();
  await fresh.call("PUT /ext/backup", backup, { login, headers: { "X-Passphrase": BACKUP_PASSPHRASE } });
  await untilRestored(fresh);

  // The backup was made with both exports off, since their TCP ports cannot be replaced inside it.
  await fresh.call("POST /ext/mqtt", { enabled: true, url: broker.url });
  await fresh.call("POST /ext/modbus", { enabled: true, port: modbusPort });
  await fresh.stop();

  const gateway = parts.use(await startGateway(checkout, settingsAsConfig(folder, site.ports), systemClock + 60_000));
  await untilEveryMeterIsPolled(gateway);
  return { ...around, gateway };
}

/** Asks without a password, because failed logins would be throttled. Only the backup's certificate has this name. */
function untilRestored(gateway) {
  return eventually(async () => {
    const name = await gateway.certificateName();
    if (name !== "gateway.example") throw new Error(`the backup's certificate is not served:\n${gateway.output}`);
  });
}
