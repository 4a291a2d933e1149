import { Database } from "bun:sqlite";
import { expect, setDefaultTimeout, test } from "bun:test";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { seededRandom } from "../../src/sim/faults";
import { HistoryStore } from "../../src/store/history/history-store";
import { digitsAt, readingsOf, writeFormat1 } from "../history/support/format-1";
import { FROM_SOURCE, start } from "../support/cli";
import { IS_LONG, LIMIT_MS, SEED, sized } from "../support/effort";
import { apiClient, testGateway } from "../support/gateway";
import { YEAR } from "../support/virtual-site";

setDefaultTimeout(LIMIT_MS);

const METERS = sized(12, 150);
const DAYS = 200;
const BILL = `GET /ext/history/billing?from=${YEAR - 2}-02-01&to=${YEAR - 2}-02-28`;

test("SIGKILLs all through the history's migration lose no reading, and change no bill", async () => {
  await using site = await testGateway();
  await site.stop();
  const path = join(site.data, "g13-history.sqlite");
  for (const suffix of ["", "-wal", "-shm"]) rmSync(path + suffix, { force: true });
  writeFormat1(path, METERS, DAYS);
  const serve = () =>
    start([...FROM_SOURCE, "serve", "--port", "0", "--data", site.data], /on (https:\S+)/, {
      env: { ...process.env, TZ: "UTC" },
    });
  const rowsLeft = () => {
    using database = new Database(path);
    database.run("PRAGMA busy_timeout = 5000");
    return database
      .query("SELECT count(*) FROM series WHERE EXISTS (SELECT 1 FROM readings WHERE series = id)")
      .values()[0][0];
  };

  const random = seededRandom(SEED);
  const leftAtKills = [];
  for (let left = METERS; left > 0; left = leftAtKills.at(-1)) {
    await using gateway = await serve();
    apiClient(gateway.match[1])(BILL).catch(() => {});
    // The first kill comes before any register has moved, and each later one at some point of a register's move.
    while (leftAtKills.length > 0 && rowsLeft() === left) await Bun.sleep(2);
    await Bun.sleep(60 * random());
    gateway.child.kill("SIGKILL");
    await gateway.child.exited;
    leftAtKills.push(rowsLeft());
  }
  if (IS_LONG) console.log(`${leftAtKills.length} kills`);
  expect(leftAtKills.filter((left) => left > 0 && left < METERS)).not.toBeEmpty();

  await using gateway = await serve();
  const { rows } = (await apiClient(gateway.match[1])(BILL)).json;
  await gateway.stop();
  const used = (number) => ((digitsAt(number, 59 * 96) - digitsAt(number, 31 * 96)) / 100).toFixed(2);
  const expected = Array.from({ length: METERS }, (_, number) => [`M${number}`, [used(number), ""]]);
  expect(new Map(rows.map(({ serial, consumption, remark }) => [serial, [consumption, remark]]))).toEqual(
    new Map(expected),
  );
  using database = new Database(path, { strict: true });
  expect(database.query("PRAGMA integrity_check").values()).toEqual([["ok"]]);
  for (const [number, series] of new HistoryStore(database).series().entries()) {
    expect(Bun.deepEquals(series.readings.between(), readingsOf(number, DAYS))).toBe(true);
  }
});
