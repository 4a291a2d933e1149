// A month's report from 250 meters with three years stored, beside the same with three months. And a reading's size.
import { statSync } from "node:fs";
import { join } from "node:path";
import { openDatabase } from "../../src/store/database";
import { HistoryStore } from "../../src/store/history/history-store";
import { HISTORY_MIGRATIONS } from "../../src/store/history/migrations";
import { scratchFolder, testGateway } from "../support/gateway";
import { variedSeries } from "../support/varied-series";
import { median, report } from "./report";

const LAST_SLOT = Date.UTC(2030, 0, 2) / 900_000;
const MONTH = "from=2029-12-01&to=2029-12-31";
const REPORTS = { "The bill": `billing?${MONTH}`, "Consumption by day": `consumption?${MONTH}&period=day` };

async function siteWith(days) {
  const site = await testGateway();
  await site.stop();
  using database = openDatabase(join(site.data, "g13-history.sqlite"), HISTORY_MIGRATIONS);
  const store = new HistoryStore(database);
  const readings = Array.from({ length: 96 * days + 1 }, (_, index) => {
    const slot = LAST_SLOT - 96 * days + index;
    return { time: 900 * slot + 3, value: { digits: 25 * slot, exponent: 1 }, source: "polled" };
  });
  for (let number = 0; number < 250; number++) {
    store.meters.note({ serial: `M${number}`, alias: "", location: "", medium: "electricity" });
    store.atomically(() => store.seriesFor(`M${number}`, "active_import", "Wh").insert(readings));
  }
  await site.restart();
  await site.gateway.history.review.soon(store.serialsToJudge());
  return site;
}

/** The file's size for each reading, with the registers' readings arriving in turn, as they do. */
function bytesPerReading(migrations, writeDay) {
  using folder = scratchFolder();
  const path = join(folder.path, "history");
  using database = openDatabase(path, migrations);
  const all = Array.from({ length: 48 }, (_, number) => variedSeries(number, 900 * LAST_SLOT, 365 * 96));
  const writeAll = database.transaction((start) => {
    for (const [number, rows] of all.entries()) writeDay(database, number, rows.slice(start, start + 96));
  });
  for (let start = 0; start < 365 * 96; start += 96) writeAll(start);
  database.run("PRAGMA wal_checkpoint(TRUNCATE)");
  return statSync(path).size / (48 * 365 * 96);
}

function writeBlocks(database, number, readings) {
  const store = new HistoryStore(database);
  store.seriesFor(`M${number}`, "energy", "Wh").insert(readings);
  store.days.note(readings);
}

function writeRows(database, number, readings) {
  const insert = database.query("INSERT INTO readings VALUES (?, ?, ?, ?, ?)");
  for (const { time, value } of readings)
    insert.run(number, Math.floor(time / 900), time % 900, value.digits, value.exponent);
}

console.log("A month's report from 250 meters, with three years stored against three months");
{
  await using long = await siteWith(1096);
  await using short = await siteWith(92);
  for (const [name, path] of Object.entries(REPORTS)) {
    const times = [[], []];
    const texts = new Set();
    for (let round = 0; round < 11; round++) {
      for (const [index, site] of [long, short].entries()) {
        const start = performance.now();
        texts.add((await site.api(`GET /ext/history/${path}`)).text);
        times[index].push(performance.now() - start);
      }
    }
    if (texts.size !== 1 || !/"(744|6000)\.00"/.test([...texts][0]))
      throw new Error(`the reports are wrong: ${[...texts][0].slice(0, 600)}`);
    report(name, ...times.map(median), "ms", { atMost: 2 });
  }
}
console.log("A year of 48 varied registers on the disk");
const blockBytes = bytesPerReading(HISTORY_MIGRATIONS, writeBlocks);
report(
  "A reading, against a table row for each",
  blockBytes,
  bytesPerReading(HISTORY_MIGRATIONS.slice(0, 1), writeRows),
  "bytes",
);
report("A reading, against the limit", blockBytes, 3, "bytes", { atMost: 1 });
