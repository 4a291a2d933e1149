// Live reads of one meter, at rest and while the gateway makes a year's reports, backups and statements for 250 meters.
import { mosquitto } from "../support/broker";
import { ADMIN } from "../support/gateway";
import { A44 } from "../support/rigs";
import { addPast, campusSite, succeed, untilAllArePolled } from "./campus-site";
import { plainClient } from "./plain-client";
import { report } from "./report";
import { withHistory } from "./site";

const TENANTS = 50;
const POLL_SECONDS = 30;
/** Each phase lasts for whole rounds of polls, so that both have the same share of those. */
const PHASE_SECONDS = 2 * POLL_SECONDS;
const dayOf = (epochMs) => new Date(epochMs).toISOString().slice(0, 10);
const daysAgo = (days) => dayOf(Date.now() - days * 86_400_000);

async function letToTenants(site) {
  const from = daysAgo(400);
  await succeed(site, "PUT /ext/prices", { medium: "electricity", from, unit_price: "0.30", standing_charge: "5" });
  const tenants = [];
  while (tenants.length < TENANTS)
    tenants.push((await succeed(site, "PUT /ext/tenants", { name: `Flat ${tenants.length}` })).id);
  for (const [index, { id }] of (await succeed(site, "GET /ext/points")).points.entries())
    await succeed(site, "PUT /ext/tenancies", { tenant: tenants[index % TENANTS], point: id, from });
  return tenants;
}

/** By curl, so that large replies do not hold up this process, in which the meter that is read live is simulated. */
async function curl(site, line, body?) {
  const [method, path] = line.split(" ");
  const options = body ? ["-d", JSON.stringify(body)] : method === "GET" ? ["-o", "/dev/null"] : [];
  const quiet = path === "/ext/backup" ? ["-o", "/dev/null"] : [];
  const text = await Bun.$`nice curl -fsSk -u ${ADMIN} -X ${method} ${options} ${quiet} ${site.url + path}`.text();
  return text && JSON.parse(text);
}

/** The three jobs. Each does its work once when it is called. */
function jobsOf(site, tenants) {
  let monthsAgo = 0;
  async function statements() {
    const now = new Date();
    monthsAgo++;
    const from = dayOf(Date.UTC(now.getUTCFullYear(), now.getUTCMonth() - monthsAgo));
    const to = dayOf(Date.UTC(now.getUTCFullYear(), now.getUTCMonth() - monthsAgo + 1, 0));
    await curl(site, `GET /ext/statement-drafts?from=${from}&to=${to}`);
    for (const tenant of tenants) {
      const { id } = await curl(site, "PUT /ext/statements", { tenant, from, to, accept_doubts: true });
      await curl(site, `GET /ext/statements/${id}/pdf`);
    }
  }
  return {
    reports: () => curl(site, `GET /ext/history/consumption?from=${daysAgo(365)}&to=${daysAgo(1)}&period=day`),
    backups: () => curl(site, "POST /ext/backup", { passphrase: "a busy afternoon" }),
    "months of statements": statements,
  };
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
const tenants = await letToTenants(site);
await withHistory(site, (store) => addPast(store, 400));
await using broker = await mosquitto();
await succeed(site, "POST /ext/mqtt", { enabled: true, url: broker.url });
await untilAllArePolled(site);
using client = await plainClient(site.url);
const [live] = site.serials;
const atRest = await percentile99(client, live);

// The busy phase begins and ends just outside its rounds.
await Bun.sleep(1000 * POLL_SECONDS - ((Date.now() + 100) % (1000 * POLL_SECONDS)));
const beganAt = Date.now();
let isOver = false;
const repeated = Object.entries(jobsOf(site, tenants)).map(async ([name, job]) => {
  let count = 0;
  for (; !isOver; count++) await job();
  return `${count} ${name}`;
});
using busyClient = await plainClient(site.url);
const whileBusy = await percentile99(busyClient, live);
isOver = true;
console.log(`  Meanwhile it made ${(await Promise.all(repeated)).join(", ")}`);
report("The 99th percentile", whileBusy, atRest, "ms", { atMost: 2 });
report("Polls made, of those due", ...pollsBetween(broker, site.serials.length, beganAt, Date.now() + 200), "polls", {
  atLeast: 1,
});
