import { Database } from "bun:sqlite";
import { expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { seededRandom } from "../../src/sim/faults";
import { LIMIT_MS, SEED, sized } from "../support/effort";
import { eventually, NO_CACHE, testGateway } from "../support/gateway";
import { B21 } from "../support/rigs";

setDefaultTimeout(LIMIT_MS);

const SERIAL = `ABB01EM0${B21.id}`;

test("a database that is damaged anywhere starts as it was or says why not, and never has admin/admin", async () => {
  await using site = await testGateway({ eqbus: [B21] });
  await site.stop();
  const whole = readFileSync(join(site.data, "g13.sqlite"));
  const random = seededRandom(SEED);
  const outcomes = new Set();
  for (let round = 0; round < sized(16, 400); round++) {
    const page = 4096 * (round % (whole.length / 4096));
    const bytes = Buffer.from(whole);
    if (round < whole.length / 4096) bytes.fill(0, page, page + 4096);
    else
      for (let count = 0; count < 40; count++)
        bytes[page + (random() < 0.3 ? Math.floor(30 * random()) : 4095 - Math.floor(300 * random()))] = 256 * random();
    for (const side of ["-wal", "-shm"])
      await Bun.file(join(site.data, `g13.sqlite${side}`))
        .delete()
        .catch(() => {});
    writeFileSync(join(site.data, "g13.sqlite"), round % 50 === 15 ? bytes.subarray(0, page) : bytes);
    const refusal = await site.restart().then(
      () => undefined,
      (error) => error,
    );
    outcomes.add(refusal ? "refused" : "started");
    if (refusal)
      expect([refusal.code, refusal.message]).toEqual(["storage", expect.stringMatching(/g13\.sqlite.*factory-reset/)]);
    else expect((await site.api("POST /login", {}, { auth: "admin:admin" })).status).toBeOneOf([401, 500]);
    await site.stop();
  }
  expect(outcomes).toContain("refused");
});

test("damage to the events alone is told, and stops nothing else", async () => {
  await using site = await testGateway({ eqbus: [B21] });
  await site.stop();
  const path = join(site.data, "g13.sqlite");
  const database = new Database(path);
  const { rootpage } = database.query("SELECT rootpage FROM sqlite_schema WHERE name = 'events'").get();
  database.close();
  writeFileSync(path, readFileSync(path).fill(0, 4096 * (rootpage - 1), 4096 * rootpage));
  await site.restart();
  await eventually(async () =>
    expect((await site.api("GET /ext/about")).json.problems).toEqual([
      expect.stringMatching(/is damaged.*factory-reset/),
    ]),
  );
  expect((await site.api(`GET /meters/${SERIAL}/power`)).status).toBe(200);
});

test("a database that is damaged while it runs says so, and meters are still read", async () => {
  await using site = await testGateway({ eqbus: [B21] });
  await site.restart();
  expect((await site.api(`GET /meters/${SERIAL}/power`)).status).toBe(200);
  const path = join(site.data, "g13.sqlite");
  // A write by another connection makes the gateway drop the pages that it holds.
  using other = new Database(path);
  other.run("INSERT INTO settings VALUES ('other', '1'); PRAGMA wal_checkpoint(TRUNCATE)");
  await Bun.$`dd if=/dev/zero of=${path} bs=4096 seek=1 count=20 conv=notrunc`.quiet();
  await eventually(async () => expect((await site.api("GET /healthz")).status).toBe(503));
  expect((await site.api(`GET /meters/${SERIAL}/power`, undefined, NO_CACHE)).status).toBe(200);
  expect((await site.api("POST /gateway", { alias: "new" })).json.des).toMatch(/^the database failed: .*malformed/);
  await eventually(async () =>
    expect((await site.api("GET /ext/about")).json.problems).toContainEqual(
      expect.stringContaining("database cannot be read"),
    ),
  );
  expect((await site.api("GET /about", undefined, { auth: "admin:admin" })).status).toBe(401);
});

test("a damaged history says so and what to do, and costs nothing else", async () => {
  await using site = await testGateway(
    { eqbus: [B21] },
    { file: { polling: { electricity: 1 }, history: { batch: 0 } } },
  );
  await site.stop();
  writeFileSync(join(site.data, "g13-history.sqlite"), Buffer.alloc(20_000, "junk"));
  await site.restart();
  await eventually(async () => expect((await site.api("GET /healthz")).status).toBe(503));
  expect((await site.api("GET /ext/history")).json.des).toMatch(
    /g13-history\.sqlite: file is not a database; restore a backup, or move the file away/,
  );
  const showsBoth = /^g13_history_up 0$.*^g13_meter_active_power_watts/ms;
  await eventually(async () => expect((await site.api("GET /metrics")).text).toMatch(showsBoth));
  expect((await site.api("POST /ext/backup", { passphrase: "twelve letters", history: false })).status).toBe(200);
  await Bun.file(join(site.data, "g13-history.sqlite")).delete();
  await eventually(async () => expect((await site.api("GET /ext/history")).json.meters).toHaveLength(1));
  expect((await site.api("GET /healthz")).status).toBe(200);
});
