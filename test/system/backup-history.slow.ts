import { Database } from "bun:sqlite";
import { expect, spyOn, test } from "bun:test";
import { mkdirSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { claimDataFolder } from "../../src/store/data-folder";
import { HistoryStore } from "../../src/store/history/history-store";
import { decryptArchive, encryptArchive } from "../../src/system/backup/archive";
import { g13 } from "../support/cli";
import { eventually, firstLogin, scratchFolder, testGateway } from "../support/gateway";
import { resetButton } from "../support/reset-button";

const PASSPHRASE = "a long enough passphrase";
const headers = { "X-Passphrase": encodeURIComponent(PASSPHRASE) };
const FIRST_SLOT = Date.UTC(2026, 2, 1) / 900_000;
const PAGE_BYTES = 4096;

/** Stores readings of a meter that gains 1 kWh in each quarter hour. */
function record({ gateway: { recorder } }, from, to) {
  const { store } = recorder;
  store.atomically(() => {
    store.meters.note({ serial: "ABB_1", alias: "Bakery", location: "Cellar", medium: "electricity" });
    const readings = Array.from({ length: to - from }, (_, index) => ({
      time: (FIRST_SLOT + from + index) * 900 + ((index * index) % 899),
      value: { digits: from + index, exponent: 3 },
      source: "polled",
    }));
    store.seriesFor("ABB_1", "active_import", "Wh").insert(readings);
  });
}

const countIn = (database) => new HistoryStore(database).series().flatMap(({ readings }) => readings.between()).length;
const stored = (site) => countIn(site.gateway.recorder.store.database);
const backUp = (site, options = {}) => site.api("POST /ext/backup", { passphrase: PASSPHRASE, ...options });

async function restore(site, bytes, query = "") {
  const before = site.gateway;
  expect((await site.api(`PUT /ext/backup${query}`, bytes, { headers })).text).toBe('{"status":"success"}');
  await eventually(() => expect(site.gateway).not.toBe(before));
  // Between the stop and the start, `site.gateway` is the very first one, whose history is closed.
  await eventually(() => site.gateway.recorder.store);
}

/** The same backup, with its history changed by `edit`. */
async function withHistoryEdited(bytes, edit) {
  using folder = scratchFolder();
  await decryptArchive(new Blob([bytes]), PASSPHRASE, folder.path, () => {});
  const files = new Map(readdirSync(folder.path).map((name) => [name, Bun.file(join(folder.path, name))]));
  files.set("g13-history.sqlite", new Blob([edit(await files.get("g13-history.sqlite").bytes())]));
  return Buffer.concat(await Array.fromAsync(await encryptArchive(files, PASSPHRASE)));
}

const withLastPageZeroed = (bytes) => bytes.fill(0, bytes.length - PAGE_BYTES);

test("a backup holds all readings, also while another program keeps a read of the history open", async () => {
  await using site = await testGateway();
  record(site, 0, 10);
  using reader = new Database(join(site.data, "g13-history.sqlite"));
  reader.run("BEGIN");
  expect(countIn(reader)).toBe(10);
  record(site, 10, 3000);
  const { bytes } = await backUp(site);

  await using other = await testGateway();
  await restore(other, bytes);
  expect(stored(other)).toBe(3000);
});

test("a history that is damaged inside is not backed up, and the settings still are", async () => {
  await using site = await testGateway();
  record(site, 0, 3000);
  await site.stop();
  const path = join(site.data, "g13-history.sqlite");
  writeFileSync(path, withLastPageZeroed(readFileSync(path)));
  await site.restart();
  const { status, json } = await backUp(site);
  expect([status, json.des]).toEqual([
    500,
    'the history cannot be backed up: database disk image is malformed; make a backup with "history": false',
  ]);
  expect((await backUp(site, { history: false })).status).toBe(200);
});

test("a backup is refused if the disk has no room for the MQTT queue, which is copied with the history", async () => {
  await using site = await testGateway();
  const { store } = site.gateway.recorder;
  using _readings = spyOn(store, "usedBytes").mockReturnValue(PAGE_BYTES);
  using _queue = spyOn(store.outbox, "usedBytes").mockReturnValue(2 ** 50);
  expect((await backUp(site)).text).toContain("the history cannot be backed up: the disk lacks the");
});

test("a backup whose history is damaged inside is refused, and the present history stays", async () => {
  await using site = await testGateway();
  record(site, 0, 3000);
  const damaged = await withHistoryEdited((await backUp(site)).bytes, withLastPageZeroed);
  const { status, json } = await site.api("PUT /ext/backup", damaged, { headers });
  expect([status, json.des, stored(site)]).toEqual([400, expect.stringContaining("its history is damaged"), 3000]);
});

test("a backup without a history leaves the present one in use", async () => {
  await using site = await testGateway();
  record(site, 0, 10);
  const { bytes } = await backUp(site, { history: false });
  record(site, 10, 25);
  await restore(site, bytes);
  expect([stored(site), readdirSync(site.data).includes("g13-replaced-histories")]).toEqual([25, false]);
});

test("history=false takes only the settings of a whole backup, also of one whose history is damaged", async () => {
  await using site = await testGateway();
  record(site, 0, 3000);
  const damaged = await withHistoryEdited((await backUp(site)).bytes, withLastPageZeroed);
  record(site, 3000, 3005);
  const added = await site.addUser("added-later");
  await restore(site, damaged, "?history=false");
  expect([stored(site), (await site.api("GET /about", undefined, added)).status]).toEqual([3005, 401]);
});

test("each history that a restore replaces is kept, with the readings that the backup lacks", async () => {
  await using site = await testGateway();
  record(site, 0, 10);
  const { bytes } = await backUp(site);
  for (const count of [25, 40]) {
    record(site, 10, count);
    await restore(site, bytes);
  }
  const replaced = join(site.data, "g13-replaced-histories");
  const counts = readdirSync(replaced)
    .sort()
    .map((name) => {
      using database = new Database(join(replaced, name, "g13-history.sqlite"));
      return countIn(database);
    });
  expect([stored(site), counts]).toEqual([10, [25, 40]]);
});

test("after a power cut between moving the history and its WAL, both end up in one folder", () => {
  using folder = scratchFolder();
  const at = (...names) => join(folder.path, ...names);
  const aside = at("g13-replaced-histories", "2026-03-01T12-00-00.000Z");
  for (const path of [at("g13-restore-ordered"), aside]) mkdirSync(path, { recursive: true });
  writeFileSync(at("g13-restore-ordered", "g13-history.sqlite"), "new");
  const unpackedAt = new Date("2026-03-01T12:00:00Z");
  utimesSync(at("g13-restore-ordered", "g13-history.sqlite"), unpackedAt, unpackedAt);
  writeFileSync(join(aside, "g13-history.sqlite"), "old");
  writeFileSync(at("g13-history.sqlite-wal"), "old");
  claimDataFolder(folder.path)[Symbol.dispose]();
  expect(readdirSync(aside).sort()).toEqual(["g13-history.sqlite", "g13-history.sqlite-wal"]);
  expect(readdirSync(folder.path).sort()).toEqual(["g13-history.sqlite", "g13-replaced-histories", "lock"]);
  expect(readFileSync(at("g13-history.sqlite"), "utf8")).toBe("new");
});

async function damageSettings(site) {
  await site.stop();
  for (const side of ["-wal", "-shm"]) rmSync(join(site.data, `g13.sqlite${side}`), { force: true });
  const path = join(site.data, "g13.sqlite");
  writeFileSync(path, readFileSync(path).fill(0, 0, 100));
}

test("the advice for a damaged settings database keeps the history", async () => {
  await using site = await testGateway();
  record(site, 0, 10);
  const { bytes } = await backUp(site);
  record(site, 10, 25);
  await damageSettings(site);
  const { message } = await site.restart().catch((error) => error);
  const [, advised] = /"g13 (.*?)"/.exec(message);
  const { stdout } = await g13([...advised.split(" "), "--data", site.data, "--yes"]);
  expect(stdout).toContain("Erased all but the history");
  await site.restart();
  await firstLogin(site.api);
  await restore(site, bytes, "?history=false");
  expect(stored(site)).toBe(25);
});

test("the reset button keeps the history of a gateway that cannot start, and erases that of one that runs", async () => {
  const reset = resetButton();
  await using site = await testGateway({}, { board: { buttons: { reset } } });
  record(site, 0, 10);
  await damageSettings(site);
  const started = site.restart();
  await eventually(() => expect(site.log.join()).toContain("cannot open the database"));
  await reset.hold(11_000);
  await started;
  expect(stored(site)).toBe(10);

  const before = site.gateway;
  await reset.hold(11_000);
  await eventually(() => expect(site.gateway).not.toBe(before));
  expect(stored(site)).toBe(0);
});

test("a factory reset says that it erases the history, and erases the replaced ones too", async () => {
  await using site = await testGateway();
  record(site, 0, 10);
  await restore(site, (await backUp(site)).bytes);
  await site.stop();
  expect((await g13(["factory-reset", "--data", site.data])).stderr).toContain("and the whole history of readings");
  await g13(["factory-reset", "--data", site.data, "--yes"]);
  expect(readdirSync(site.data)).toEqual(["lock"]);
});

test("a backup past 1024 MiB is refused before it is sent", async () => {
  await using site = await testGateway();
  const announced = { ...headers, "Content-Length": 1025 * 2 ** 20 };
  const { status, json } = await site.api("PUT /ext/backup", "x", { headers: announced });
  expect([status, json.des]).toEqual([413, "a backup may have 1024 MiB at most"]);
});
