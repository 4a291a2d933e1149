// Lives through some days on a campus, in a process of its own so that its memory can be measured. It takes the number of
// days, and prints as JSON what the process held after each, what the history has, and which mails arrived.
import { heapStats } from "bun:jsc";
import { readdirSync } from "node:fs";
import { seededRandom } from "../../../src/sim/faults";
import { SEED } from "../../support/effort";
import { campus, START } from "./campus";
import { smallMailServer } from "./small-mail-server";

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const DAYS = Number(process.argv[2]);
/** The gateway's clock gains this in each hour, until its time server sets it right. */
const DRIFT_MS = 2000;
/** The days on which the mail server does not come back at all. */
const MAILLESS_DAYS = [10, 11, 12];

using mailServer = await smallMailServer();
await using place = await campus(seededRandom(SEED));
const { site, timers, lines, ask, succeed } = place;
const { gateway } = site;
const dateAt = (epochMs) => new Date(epochMs).toISOString().slice(0, 10);
const dateOf = (day) => dateAt(START + (day - 1) * DAY_MS);
const advanceTo = (epochMs) => timers.advance(epochMs - place.wallClock());

const mails = [];
let mailsQueued = 0;
mailServer.take = (mail) => {
  const subject = /^Subject: (.*(?:\n .*)*)/m.exec(mail)[1].replaceAll("\n", "");
  const body = mail.slice(mail.indexOf("\n\n")).replace(/^--.*/gm, "");
  // A part of a string keeps the whole in memory, which would pass for growth of the gateway.
  mails.push({ subject: Buffer.from(subject).toString(), digest: String(Bun.hash(body)) });
};
/** The day of each report, and the true date on which it was queued. */
const reports = [];
const { post } = gateway.alerts;
const queue = post.add.bind(post);
post.add = (way, message) => {
  mailsQueued++;
  if (message.type === "report") reports.push({ day: message.from, madeOn: dateAt(place.wallClock()) });
  queue(way, message);
};
const mail = { host: "127.0.0.1", port: mailServer.port, security: "none" };
await succeed("POST /ext/mail", { enabled: true, ...mail, from: "g13@example.org", to: ["owner@example.org"] });
await advanceTo(START);
await succeed("PUT /ext/schedules", { what: "report", every: "day", way: "mail" });

function setFaults(faults) {
  for (const [driver, line] of Object.entries(lines)) {
    // A Zigbee stack waits for each lost frame in real time, so its noise is left to the noisy runs.
    if (driver !== "zigbee") line.setFaults(faults);
  }
}

/** What happens at the start of an hour, each day. */
const EVENTS = {
  2: () => Object.assign(mailServer, { isAway: true }),
  3: () => setFaults({ isDead: true, noise: 0 }),
  4: () => setFaults({ isDead: false, noise: 0.02 }),
  7: () => Object.values(lines).map(({ port }) => port.unplug()),
  8: () => Object.values(lines).map(({ port }) => Object.assign(port, { isPluggedIn: true })),
  10: (day) => Object.assign(mailServer, { isAway: MAILLESS_DAYS.includes(day) }),
  13: () => place.removePorts(),
  async 14(day) {
    setFaults({ isDead: false, noise: 0 });
    await place.addPorts(day);
    setFaults({ isDead: false, noise: 0.02 });
  },
  // A time server is three days ahead for two hours, on every other day. Then the clock is right again.
  18: (day) => Object.assign(site, { skippedMs: site.skippedMs + (day % 2) * 3 * DAY_MS }),
  20: () => Object.assign(site, { skippedMs: 0 }),
};

/** What people and programs ask for, in the middle of an hour. */
function requestsAt(day, hour) {
  const meters = gateway.registry.all();
  const others = [
    "GET /metrics",
    `GET /ext/history/billing?from=${dateOf(day)}&to=${dateOf(day)}`,
    "POST /login",
    "GET /nowhere",
  ];
  return [`GET /ext/meters/${meters[hour % meters.length].serial}/values`, others[hour % others.length]];
}

async function liveThrough(day) {
  const statuses = {};
  for (let hour = 0; hour < 24; hour++) {
    site.skippedMs += DRIFT_MS;
    await EVENTS[hour]?.(day);
    await advanceTo(START + (day - 1) * DAY_MS + (hour + 0.5) * HOUR_MS);
    for (const request of requestsAt(day, hour)) {
      const { status } = await ask(request);
      statuses[status] = (statuses[status] ?? 0) + 1;
    }
    await advanceTo(START + (day - 1) * DAY_MS + (hour + 1) * HOUR_MS);
  }
  return statuses;
}

function held() {
  Bun.gc(true);
  const { objectCount, heapSize } = heapStats();
  return {
    objects: objectCount,
    heapKib: heapSize >> 10,
    residentMib: process.memoryUsage.rss() >> 20,
    timers: timers.pending.length,
    files: readdirSync("/proc/self/fd").length,
    stacks: timers.stacksRunning,
  };
}

const days = [];
for (let day = 1; day <= DAYS; day++) {
  const statuses = await liveThrough(day);
  site.log.length = 0;
  days.push({ day, ...held(), statuses });
}

// The bill needs the readings at the end of the last day.
await advanceTo(START + DAYS * DAY_MS + HOUR_MS / 2);
for (let tries = 0; tries < 500 && post.count("mail") > 0; tries++) await ask("GET /ext/delivery");

const period = `from=${dateOf(1)}&to=${dateOf(DAYS)}`;
const { rows } = await succeed(`GET /ext/history/billing?${period}`);
const meters = [];
for (const { serial, registration } of gateway.registry.all()) {
  const { registers } = await succeed(`GET /ext/history/readings?meter=${serial}&all=true&${period}`);
  const { register, readings } = registers.find(({ register }) => ["active_import", "volume"].includes(register));
  const bill = rows.find((row) => row.serial === serial && row.register === register);
  meters.push({ driver: registration.driverId, serial, readings, bill });
}
const { turnedAway } = mailServer;
const { stacksStarted } = timers;
await Bun.write(
  Bun.stdout,
  JSON.stringify({ days, meters, mails, mailsQueued, reports, errors: site.errors, turnedAway, stacksStarted }),
);
