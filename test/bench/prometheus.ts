// The same year of 250 varied registers in the compiled gateway and in Prometheus: the time for sums, and the disk.
import { mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { start } from "../support/cli";
import { freePort } from "../support/gateway";
import { variedSeries } from "../support/varied-series";
import { median, report } from "./report";
import { compiledSite, withHistory } from "./site";

const METERS = 250;
const DAY = 86_400;
const YEAR_START = Date.UTC(2025, 0, 1) / 1000;
const READINGS = 365 * 96 + 1;
/** The longest block that Prometheus makes by default, which stores its samples best. */
const BLOCK_SECONDS = 486 * 3600;
/** The latest reading at this second of a quarter hour is that quarter hour's own, as in our sums. */
const LAST_SECOND = 899;
const REPORTS = [
  { name: "A month by the hour", from: "2025-12-01", to: "2025-12-31", period: "hour", step: 3600 },
  { name: "A year by the day", from: "2025-01-01", to: "2025-12-31", period: "day", step: DAY },
];
/** `increase` extrapolates, and so gives other sums. The faster of these two counts. */
const QUERIES = [(step) => `sum(e - e offset ${step}s)`, (step) => `sum(e) - sum(e offset ${step}s)`];

const seriesOf = (number) => variedSeries(number, YEAR_START, READINGS);

/** Four days of each register in turn, so that the blocks lie in the file as they do when they are recorded. */
function fillOurs(store) {
  const all = Array.from({ length: METERS }, (_, number) => seriesOf(number));
  for (const number of all.keys())
    store.meters.note({ serial: `M${number}`, alias: "", location: "", medium: "electricity" });
  for (let first = 0; first < READINGS; first += 384) {
    for (const [number, readings] of all.entries())
      store.seriesFor(`M${number}`, "active_import", "Wh").insert(readings.slice(first, first + 384));
  }
  store.days.note(all[0]);
}

/** promtool reads its whole input once for each block, so each block has a file of its own. */
async function fillPrometheus(folder) {
  const textsByBlock = new Map();
  for (let number = 0; number < METERS; number++) {
    for (const [block, readings] of Map.groupBy(seriesOf(number), ({ time }) => Math.floor(time / BLOCK_SECONDS))) {
      const lines = readings.map(({ time, value }) => `e{serial="M${number}"} ${value.digits} ${time}\n`);
      textsByBlock.getOrInsert(block, []).push(lines.join(""));
    }
  }
  for (const texts of textsByBlock.values()) {
    writeFileSync(join(folder, "input"), `${texts.join("")}# EOF\n`);
    await Bun.$`promtool tsdb create-blocks-from --quiet --max-block-duration=486h openmetrics input data`.cwd(folder);
  }
}

function bytesIn(folder) {
  const files = readdirSync(folder, { recursive: true }).map((name) => statSync(join(folder, name)));
  return files.filter((file) => file.isFile()).reduce((sum, { size }) => sum + size, 0);
}

async function timed(times, request) {
  const began = performance.now();
  const reply = await request();
  times.push(performance.now() - began);
  return reply;
}

console.log("A year of 250 varied registers, against Prometheus");
process.env.TZ = "UTC";
await using site = await compiledSite({});
await withHistory(site, fillOurs);
const folder = join(site.folder, "prometheus");
mkdirSync(folder);
await fillPrometheus(folder);
const theirBytes = bytesIn(join(folder, "data")) / (METERS * READINGS);
writeFileSync(join(folder, "prometheus.yml"), "");
const address = `127.0.0.1:${freePort()}`;
const flags = [
  "--config.file=prometheus.yml",
  "--storage.tsdb.path=data",
  "--storage.tsdb.retention.time=99y",
  "--query.lookback-delta=15m",
  `--web.listen-address=${address}`,
];
await using _ = await start(["prometheus", ...flags], /ready to receive/, { cwd: folder });

for (const { name, from, to, period, step } of REPORTS) {
  const [first, last] = [from, to].map((day) => Date.parse(day) / 1000 + LAST_SECOND);
  const [ours, ...theirs] = [[], ...QUERIES.map(() => [])];
  for (let round = 0; round < 21; round++) {
    const path = `/ext/history/consumption?from=${from}&to=${to}&period=${period}`;
    const { json } = await timed(ours, () => site.api(`GET ${path}`));
    const wattHours = json.series[0].periods.map(({ value }) => Number(value.replace(".", "")));
    for (const [index, queryOf] of QUERIES.entries()) {
      const query = new URLSearchParams({ query: queryOf(step), start: first + step, end: last + DAY, step });
      const text = await timed(theirs[index], async () =>
        (await fetch(`http://${address}/api/v1/query_range?${query}`)).text(),
      );
      const sums = JSON.parse(text).data.result[0].values.map(([, value]) => Number(value));
      if (!Bun.deepEquals(wattHours, sums))
        throw new Error(`${name} differs: ${wattHours.slice(0, 3)} and ${sums.slice(0, 3)}`);
    }
  }
  report(name, median(ours), Math.min(...theirs.map(median)), "ms", { atMost: 0.5 });
}
await site.running.stop();
const ourBytes = statSync(join(site.folder, "data/g13-history.sqlite")).size / (METERS * READINGS);
report("A reading on the disk", ourBytes, theirBytes, "bytes", { atMost: 1 });
report("The same, against the limit", ourBytes, 3, "bytes", { atMost: 1 });
