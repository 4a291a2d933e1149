// Three years of 250 meters with four moving registers and ten gauges: their size, and a backup and restore of them.
import { join } from "node:path";
import { openDatabase } from "../../src/store/database";
import { HistoryStore } from "../../src/store/history/history-store";
import { HISTORY_MIGRATIONS } from "../../src/store/history/migrations";
import { eventually, testGateway } from "../support/gateway";
import { variedSeries } from "../support/varied-series";
import { report } from "./report";

const METERS = 250;
const REGISTERS = ["active_import", "active_export", "active_import_t1", "active_import_t2"];
const GAUGES = 10;
/** What the default limits keep, with today. */
const DAYS = 1095;
const GAUGE_DAYS = 61;
const PASSPHRASE = "three whole years";
const TODAY = 86_400 * Math.floor(Date.now() / 86_400_000);

const dateOf = (time) => new Date(1000 * time).toISOString().slice(0, 10);
const WHOLE_BILL = `GET /ext/history/billing?from=${dateOf(TODAY - DAYS * 86_400)}&to=${dateOf(TODAY - 86_400)}`;

/** A gauge that moves as a varied register's use does, and spreads by a half around it. */
function variedGauge(number) {
  const readings = variedSeries(number, TODAY - GAUGE_DAYS * 86_400, GAUGE_DAYS * 96 + 1);
  return readings.slice(1).map(({ value }, index) => {
    const use = value.digits - readings[index].value.digits;
    const share = (factor) => ({ digits: Math.round(factor * use), exponent: -2 });
    return { time: readings[index].time, count: 15, least: share(50), mean: share(100), most: share(150) };
  });
}

function fill(path) {
  using database = openDatabase(path, HISTORY_MIGRATIONS);
  const store = new HistoryStore(database);
  const fillMeter = (serial, number) => {
    store.meters.note({ serial, alias: "", location: "", medium: "electricity" });
    for (const [index, key] of REGISTERS.entries()) {
      const readings = variedSeries(number * REGISTERS.length + index, TODAY - DAYS * 86_400, DAYS * 96 + 1);
      store.seriesFor(serial, key, "Wh").insert(readings);
      if (number === 0) store.days.note(readings);
    }
    for (let index = 0; index < GAUGES; index++) {
      const quarters = variedGauge(number * GAUGES + index);
      store.gaugeFor(serial, `gauge_${index}`, "W").quarters.add(quarters);
      if (number === 0) store.days.note(quarters, { areGauges: true });
    }
  };
  for (let number = 0; number < METERS; number++) store.atomically(() => fillMeter(`M${number}`, number));
}

async function timed(name, action) {
  const start = performance.now();
  const result = await action();
  console.log(`  ${name} took ${((performance.now() - start) / 1000).toFixed(0)} s`);
  return result;
}

console.log("A full default history");
await using site = await testGateway();
await site.stop();
fill(join(site.data, "g13-history.sqlite"));
await site.restart();
const { history, recorder, settings } = site.gateway;
await timed("Judging it", () => history.review.soon(recorder.store.serialsToJudge()));
report(
  "Its size, against the default budget",
  recorder.store.usedBytes() / 2 ** 20,
  settings.history.budgetBytes / 2 ** 20,
  "MiB",
  { atMost: 1 },
);
const bill = await site.api(WHOLE_BILL);
const backup = await timed("Its backup", () => site.api("POST /ext/backup", { passphrase: PASSPHRASE }));
if (backup.status !== 200) throw new Error(`the backup failed: ${backup.text}`);
console.log(`  The backup has ${(backup.bytes.length / 2 ** 20).toFixed(0)} MiB`);

await using other = await testGateway();
const headers = { "X-Passphrase": PASSPHRASE };
const restored = await timed("Its restore", () => other.api("PUT /ext/backup", backup.bytes, { headers }));
if (restored.status !== 200) throw new Error(`the restore failed: ${restored.text}`);
await other.restart();
await eventually(async () => {
  const { text } = await other.api(WHOLE_BILL);
  if (text !== bill.text) throw new Error(`the restored bill differs: ${text.slice(0, 600)}`);
});
const rowCount = bill.text.match(/"consumption"/g)?.length;
if (rowCount !== METERS * REGISTERS.length)
  throw new Error(`the bill has ${rowCount} rows: ${bill.text.slice(0, 600)}`);
console.log(`  All ${rowCount} rows of the three years' bill are the same after it`);
