import { expect, test } from "bun:test";
import { readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openDatabase } from "../../src/store/database";
import { MIGRATIONS } from "../../src/store/migrations";
import { Store } from "../../src/store/store";
import { EVENT_CAPACITY, EventLog } from "../../src/system/events";
import { firstLogin, scratchFolder, testGateway } from "../support/gateway";

const pragma = (database, name) => Object.values(database.query(`PRAGMA ${name}`).get())[0];

test("the database is in WAL mode with full sync", () => {
  using folder = scratchFolder();
  using database = openDatabase(join(folder.path, "db"));
  expect(["journal_mode", "synchronous", "user_version"].map((name) => pragma(database, name))).toEqual([
    "wal",
    2,
    MIGRATIONS.length,
  ]);
});

test("migrations run once, in order and all or nothing, and a newer format is refused", () => {
  using folder = scratchFolder();
  const path = join(folder.path, "db");
  const steps = ["CREATE TABLE t (a); INSERT INTO t VALUES (1)", "UPDATE t SET a = a + 1"];
  openDatabase(path, steps.slice(0, 1)).close();
  expect(() => openDatabase(path, [...steps, "NONSENSE"])).toThrow("cannot open the database");
  openDatabase(path, steps).close();
  using database = openDatabase(path, steps);
  expect(database.query("SELECT a FROM t").all()).toEqual([{ a: 2 }]);
  expect(() => openDatabase(path, steps.slice(0, 1))).toThrow("it has format 2, from a newer g13");
});

test("the event log is bounded, and its indexes keep counting", () => {
  const events = new EventLog(new Store(openDatabase(":memory:")), () => 0, console.error);
  for (let count = 0; count < EVENT_CAPACITY + 5; count++) events.raise("started");
  const kept = events.newestFirst();
  expect([kept.length, kept[0].position, kept.at(-1).position]).toEqual([EVENT_CAPACITY, EVENT_CAPACITY + 5, 6]);
});

test("secrets are the owner's alone, and the certificate stays the same", async () => {
  await using site = await testGateway();
  const file = (name) => join(site.data, name);
  const certificate = readFileSync(file("tls-certificate.pem"), "utf8");
  await site.restart();
  expect(readFileSync(file("tls-certificate.pem"), "utf8")).toBe(certificate);
  expect(["tls-key.pem", "g13.sqlite", "g13.sqlite-wal"].map((name) => statSync(file(name)).mode & 0o777)).toEqual([
    0o600, 0o600, 0o600,
  ]);
});

test("a damaged or lost database stops the start, and never brings back admin/admin", async () => {
  await using site = await testGateway();
  await site.stop();
  const path = join(site.data, "g13.sqlite");
  writeFileSync(path, "not a database".repeat(100));
  await expect(site.restart()).rejects.toThrow(`cannot open the database ${path}: file is not a database`);
  rmSync(path);
  for (let count = 0; count < 2; count++) await expect(site.restart()).rejects.toThrow("is missing or empty");
});

test("a log that is lost with the first password change in it does not bring back admin/admin", async () => {
  await using site = await testGateway({}, { fresh: true });
  await site.restart();
  await firstLogin(site.api);
  const path = join(site.data, "g13.sqlite");
  const withoutLog = readFileSync(path);
  await site.stop();
  rmSync(`${path}-wal`);
  writeFileSync(path, withoutLog);
  await site.restart();
  expect((await site.api("POST /login", {}, { auth: "admin:admin" })).status).toBe(401);
});
