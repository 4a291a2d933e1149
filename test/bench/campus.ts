// 2,000 meters on 16 ports beside 200 on as many: polled each minute, recorded, sent to Mosquitto and scraped.
import { readFileSync } from "node:fs";
import { mosquitto } from "../support/broker";
import { start } from "../support/cli";
import { campusSite, succeed } from "./campus-site";
import { median, memoryMib, report } from "./report";

const PORTS = 16;
const [MANY, FEW] = [2000, 200];
/** The first rounds learn each meter, and warm the engine up. The last begins a quarter hour, so it is recorded. */
const ROUNDS = { unmeasured: 2, measured: 2 };
const TICKS_PER_SECOND = 100;

function processorMs(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(" ");
  return (1000 * (Number(fields[13]) + Number(fields[14]))) / TICKS_PER_SECOND;
}

/** Restarts the gateway with its clock just before the first round. Returns when that round begins. */
async function restartForRounds(site) {
  const quarter = 900_000 * (Math.floor(Date.now() / 900_000) + 2);
  const shown = quarter - 60_000 * (ROUNDS.unmeasured + ROUNDS.measured - 1);
  await succeed(site, "POST /gateway/datetime", { datetime: new Date(shown).toISOString() });
  const begunAt = Date.now();
  await site.running.stop();
  site.running = await start(site.command, /listening/);
  return begunAt;
}

async function measure(site) {
  await using broker = await mosquitto();
  await succeed(site, "POST /ext/mqtt", { enabled: true, url: broker.url });
  const begunAt = await restartForRounds(site);
  const { pid } = site.running.child;
  const memory = [];
  let startMs;
  for (let second = 1; second < 60 * (ROUNDS.unmeasured + ROUNDS.measured); second++) {
    await Bun.sleep(begunAt + 1000 * second - Date.now());
    if (second % 60 === 50) await succeed(site, "GET /metrics");
    if (second >= 60 * ROUNDS.unmeasured) memory.push(memoryMib(pid, "RssAnon"));
    if (second !== 60 * ROUNDS.unmeasured - 1) continue;
    startMs = processorMs(pid);
    broker.messages.length = 0;
  }
  const usedMs = processorMs(pid) - startMs;
  const polls = broker.on("/state").length;
  const recorded = new Set(broker.messages.map(({ topic }) => topic).filter((topic) => topic.endsWith("/reading")))
    .size;
  const count = site.serials.length;
  console.log(`  ${count} meters: ${polls} polls of ${ROUNDS.measured * count}, and ${recorded} meters recorded`);
  return { msForPoll: usedMs / polls, mib: median(memory) };
}

console.log("2,000 meters on 16 ports, against 200");
process.env.TZ = "UTC";
await using large = await campusSite(MANY, PORTS);
await using small = await campusSite(FEW, PORTS);
const [many, few] = await Promise.all([large, small].map(measure));
report("Processor time for a poll", many.msForPoll, few.msForPoll, "ms", { atMost: 1.2 });
report("Own memory", many.mib, few.mib, "MiB");
report("Own memory for each further meter", ((many.mib - few.mib) * 2 ** 20) / 1000 / (MANY - FEW), 20, "kB", {
  atMost: 1,
});
