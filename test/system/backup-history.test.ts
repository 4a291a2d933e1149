import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { decryptArchive, encryptArchive } from "../../src/system/backup/archive";
import { eventually, scratchFolder, testGateway } from "../support/gateway";

const PASSPHRASE = "a long enough passphrase";
const headers = { "X-Passphrase": encodeURIComponent(PASSPHRASE) };
const FIRST_SLOT = Date.UTC(2026, 2, 1) / 900_000;
const PAGE_BYTES = 4096;

/** Stores readings of a meter that gains 1 kWh in each quarter hour. */
function record({ gateway: { recorder } }, from, to) {
  const { store } = recorder;
  store.atomically(() => {
    store.noteMeter({ serial: "ABB_1", alias: "Bakery", location: "Cellar", medium: "electricity" });
    const { id } = store.seriesFor("ABB_1", "active_import", "Wh");
    const insert = store.database.query("INSERT INTO readings VALUES (?, ?, 0, ?, 3)");
    for (let count = from; count < to; count++) insert.run(id, FIRST_SLOT + count, count);
  });
}

const countIn = (database) => database.query("SELECT count(*) AS count FROM readings").get().count;
const stored = (site) => countIn(site.gateway.recorder.store.database);
const backUp = (site, options = {}) => site.api("POST /ext/backup", { passphrase: PASSPHRASE, ...options });

async function restore(site, bytes, query = "") {
  const before = site.gateway;
  expect((await site.api(`PUT /ext/backup${query}`, bytes, { headers })).text).toBe('{"status":"success"}');
  await eventually(() => expect(site.gateway).not.toBe(before));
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

test("a backup whose history is damaged inside is refused, and the present history stays", async () => {
  await using site = await testGateway();
  record(site, 0, 3000);
  const damaged = await withHistoryEdited((await backUp(site)).bytes, withLastPageZeroed);
  const { status, json } = await site.api("PUT /ext/backup", damaged, { headers });
  expect([status, json.des, stored(site)]).toEqual([400, expect.stringContaining("its history is damaged"), 3000]);
});
