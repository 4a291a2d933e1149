// A month's report from 250 meters with three years stored, beside the same with three months.
import { join } from "node:path";
import { openDatabase } from "../../src/store/database";
import { HistoryStore } from "../../src/store/history/history-store";
import { HISTORY_MIGRATIONS } from "../../src/store/history/migrations";
import { SLOT_MS, SLOTS_PER_DAY } from "../../src/store/history/readings";
import { testGateway } from "../support/gateway";
import { figure, median, report } from "./report";

const LAST_SLOT = Date.UTC(2030, 0, 2) / SLOT_MS;
const MONTH = "from=2029-12-01&to=2029-12-31";
const REPORTS = { "The bill": `billing?${MONTH}`, "Consumption by day": `consumption?${MONTH}&period=day` };

async function siteWith(days) {
  const site = await testGateway();
  await site.stop();
  using database = openDatabase(join(site.data, "g13-history.sqlite"), HISTORY_MIGRATIONS);
  const store = new HistoryStore(database);
  const fill = database.query(`
    WITH RECURSIVE slots (slot) AS (SELECT ?2 UNION ALL SELECT slot + 1 FROM slots WHERE slot < ?3)
    INSERT INTO readings SELECT ?1, slot, 3, 25 * slot, 1 FROM slots`);
  for (let number = 0; number < 250; number++) {
    store.noteMeter({ serial: `M${number}`, alias: "", location: "", medium: "electricity" });
    fill.run(store.seriesFor(`M${number}`, "active_import", "Wh").id, LAST_SLOT - days * SLOTS_PER_DAY, LAST_SLOT);
  }
  await site.restart();
  return site;
}

/** With the registers' readings arriving in turn, as they do, which leaves the pages partly empty. */
function bytesPerReading() {
  using database = openDatabase(":memory:", HISTORY_MIGRATIONS);
  const store = new HistoryStore(database);
  const series = Array.from({ length: 50 }, (_, number) => store.seriesFor(`M${number}`, "active_import", "Wh"));
  for (let slot = LAST_SLOT; slot < LAST_SLOT + 5000; slot++)
    for (const each of series) each.add({ slot, lag: 3, value: { digits: 25 * slot, exponent: 1 } });
  return store.usedBytes() / (5000 * series.length);
}

console.log("A month's report from 250 meters, with three years stored against three months");
await using long = await siteWith(1096);
await using short = await siteWith(92);
for (const [name, path] of Object.entries(REPORTS)) {
  const [times, texts] = [[[], []], new Set()];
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
console.log(`  A stored reading takes ${figure(bytesPerReading())} bytes`);
