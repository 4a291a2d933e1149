// test/release checks the bills of a history that the release itself wrote. These are about the way there.

import { expect, test } from "bun:test";
import { existsSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { openDatabase } from "../../src/store/database";
import { HistoryStore } from "../../src/store/history/history-store";
import { HISTORY_MIGRATIONS } from "../../src/store/history/migrations";
import { rehearseMigration } from "../../src/store/history/rehearsal";
import { eventually, scratchFolder, testGateway } from "../support/gateway";
import { inZone, YEAR } from "../support/virtual-site";
import { FIRST_SLOT, readingsOf, writeFormat1 } from "./support/format-1";

test("a gateway migrates its history by itself, gives the same bills meanwhile, and shrinks the file", async () => {
  using _ = inZone("UTC");
  await using site = await testGateway();
  await site.stop();
  const path = join(site.data, "g13-history.sqlite");
  for (const suffix of ["", "-wal", "-shm"]) rmSync(path + suffix, { force: true });
  writeFormat1(path, 6, 60);
  const oldBytes = statSync(path).size;
  await site.restart();
  const bill = async (meter) => {
    const { json } = await site.api(
      `GET /ext/history/billing?from=${YEAR - 2}-01-01&to=${YEAR - 2}-01-31&meter=${meter}`,
    );
    return json.rows.map(({ consumption, remark }) => [Number(consumption), remark]);
  };
  // 2976 quarter hours of 110 Wh, and the 10 Wh of the pattern. The reset of M0 costs one quarter hour.
  expect(await bill("M1")).toEqual([[327.37, ""]]);
  expect(await bill("M0")).toEqual([[297.5, expect.stringContaining("was reset")]]);
  await eventually(() => expect(statSync(path).size).toBeLessThan(oldBytes / 3));
  expect(site.gateway.recorder.store.hasUnpackedSeries()).toBe(false);
  expect(await bill("M2")).toEqual([[357.13, ""]]);
  expect(site.log).toEqual([]);
});

test("a write that fails at any point of the migration loses nothing, and it needs no room for a second copy", () => {
  using folder = scratchFolder();
  const path = join(folder.path, "history");
  writeFormat1(path, 4, 20);
  using database = openDatabase(path, HISTORY_MIGRATIONS);
  const pageCount = () => database.query("PRAGMA page_count").get().page_count;
  const pagesBefore = pageCount();
  const store = new HistoryStore(database);
  for (const write of ["INSERT ON blocks", "INSERT ON tails", "DELETE ON readings", "UPDATE ON series"]) {
    database.run(`CREATE TEMP TRIGGER failing AFTER ${write} BEGIN SELECT RAISE(ABORT, 'power cut'); END`);
    expect(() => store.series()[1].readings).toThrow("power cut");
    database.run("DROP TRIGGER failing");
  }
  // A poll may come before a register's turn.
  const later = { time: 900 * (FIRST_SLOT + 5000), value: { digits: 20_000_000, exponent: 1 }, source: "polled" };
  store.series()[1].append([later], undefined);
  for (const [number, series] of store.series().entries()) {
    expect(series.readings.between()).toEqual([...readingsOf(number, 20), ...(number === 1 ? [later] : [])]);
  }
  expect(database.query("SELECT count(*) AS count FROM readings").get().count).toBe(0);
  expect(pageCount()).toBeLessThanOrEqual(pagesBefore + 2);
});

test("a history of format 2 opens whole", () => {
  using folder = scratchFolder();
  const path = join(folder.path, "history");
  const readings = [0, 1, 2].map((index) => ({
    time: 900 * (FIRST_SLOT + index),
    value: { digits: 7 + index, exponent: 1 },
    source: "polled",
  }));
  {
    using database = openDatabase(path, HISTORY_MIGRATIONS.slice(0, 2));
    const store = new HistoryStore(database);
    store.seriesFor("M0", "active_import", "Wh").insert(readings);
    store.days.notePruning(20_000);
  }
  rehearseMigration(path);
  using database = openDatabase(path, HISTORY_MIGRATIONS);
  const store = new HistoryStore(database);
  expect(store.series("M0")[0].readings.between()).toEqual(readings);
  expect([store.days.lastPruning(), store.days.announcement()]).toEqual([20_000, undefined]);
});

test("a version on trial tries the migration on a copy, and leaves the history as it is", () => {
  using folder = scratchFolder();
  const path = join(folder.path, "history");
  rehearseMigration(path);
  expect(existsSync(path)).toBe(false);
  writeFormat1(path, 2, 3);
  const before = readFileSync(path);
  rehearseMigration(path);
  expect(readFileSync(path)).toEqual(before);

  using database = openDatabase(path, HISTORY_MIGRATIONS.slice(0, 1));
  database.run("CREATE TABLE blocks (something INTEGER)");
  expect(() => rehearseMigration(path)).toThrow("this version cannot migrate the history: table blocks already exists");
});

test("a history of format 3 keeps its readings, and finds the series to judge by an index", () => {
  using folder = scratchFolder();
  const path = join(folder.path, "history");
  const reading = { time: 1_800_000_003, value: { digits: 4_512_040, exponent: 1 }, source: "polled" };
  {
    using database = openDatabase(path, HISTORY_MIGRATIONS.slice(0, 3));
    new HistoryStore(database).seriesFor("M", "active_import", "Wh").insert([reading]);
  }
  rehearseMigration(path);
  using database = openDatabase(path, HISTORY_MIGRATIONS);
  const store = new HistoryStore(database);
  expect(store.series("M")[0].readings.between()).toEqual([reading]);
  expect(store.serialsToJudge()).toEqual(["M"]);
  const plan = database.query("EXPLAIN QUERY PLAN SELECT DISTINCT serial FROM series WHERE needs_judging").get();
  expect(plan.detail).toContain("series_to_judge");
});
