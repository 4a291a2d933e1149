// Live reads of one meter, at rest and while the gateway makes a year's reports, backups and statements for 250 meters.

import { join } from "node:path";
import { mosquitto } from "../support/broker";
import { start } from "../support/cli";
import { A44 } from "../support/rigs";
import { addPast, campusSite, succeed, untilAllArePolled } from "./campus-site";
import { plainClient } from "./plain-client";
import { report } from "./report";
import { withHistory } from "./site";

const TENANTS = 50;
const DAYS = 400;
const POLL_SECONDS = 30;
/** Each phase lasts for whole rounds of polls, so that both have the same share of those. */
const PHASE_SECONDS = 2 * POLL_SECONDS;

async function letToTenants(site) {
  const from = new Date(Date.now() - DAYS * 86_400_000).toISOString().slice(0, 10);
  await succeed(site, "PUT /ext/prices", { medium: "electricity", from, unit_price: "0.30", standing_charge: "5" });
  const tenants = [];
  while (tenants.length < TENANTS)
    tenants.push((await succeed(site, "PUT /ext/tenants", { name: `Flat ${tenants.length}` })).id);
  for (const [index, { id }] of (await succeed(site, "GET /ext/points")).points.entries())
    await succeed(site, "PUT /ext/tenancies", { tenant: tenants[index % TENANTS], point: id, from });
}

async function percentile99(client, serial) {
  const times = [];
  for (const end = Date.now() + 1000 * PHASE_SECONDS; Date.now() < end; await Bun.sleep(10)) {
    const began = performance.now();
    const { status, text } = await client.get(`/meters/${serial}/power`);
    if (status !== 200) throw new Error(text);
    times.push(performance.now() - began);
  }
  return times.sort((left, right) => left - right)[Math.floor(0.99 * times.length)];
}

/** The polls that went out to the broker in the whole rounds between two times, and how many there should be. */
function pollsBetween(broker, meterCount, fromMs, toMs) {
  const roundOf = (epochMs) => Math.floor(epochMs / 1000 / POLL_SECONDS);
  const polls = broker.messages
    .filter(({ topic }) => topic.endsWith("/state"))
    .map(({ topic, text }) => ({ topic, round: roundOf(Date.parse(JSON.parse(text).time)) }))
    .filter(({ round }) => round > roundOf(fromMs) && round < roundOf(toMs));
  const made = new Set(polls.map(({ topic, round }) => `${topic} ${round}`)).size;
  return [made, meterCount * (roundOf(toMs) - roundOf(fromMs) - 1)];
}

console.log("A live read while the gateway is busy, against one at rest");
process.env.TZ = "UTC";
await using site = await campusSite(249, 2, {
  buses: { eqbus: [A44] },
  config: `[polling]\nelectricity = ${POLL_SECONDS}`,
});
await untilAllArePolled(site);
await letToTenants(site);
await withHistory(site, (store) => addPast(store, DAYS));
await using broker = await mosquitto();
await succeed(site, "POST /ext/mqtt", { enabled: true, url: broker.url });
await untilAllArePolled(site);
Bun.gc(true);
using client = await plainClient(site.url);
const [live] = site.serials;
const atRest = await percentile99(client, live);

// The busy phase begins and ends just outside its rounds.
await Bun.sleep(1000 * POLL_SECONDS - ((Date.now() + 100) % (1000 * POLL_SECONDS)));
const beganAt = Date.now();
await using jobs = await start(["nice", process.execPath, join(import.meta.dir, "busy-jobs.ts"), site.url], /begun/);
using busyClient = await plainClient(site.url);
const whileBusy = await percentile99(busyClient, live);
jobs.child.stdin.end();
if ((await jobs.child.exited) !== 0) throw new Error(jobs.output);
console.log(`  Meanwhile it made ${jobs.output.trim().split("\n").at(-1)}`);
report("The 99th percentile", whileBusy, atRest, "ms", { atMost: 2 });
report("Polls made, of those due", ...pollsBetween(broker, site.serials.length, beganAt, Date.now() + 200), "polls", {
  atLeast: 1,
});
