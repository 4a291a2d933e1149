// A gateway is killed at random moments while it writes. Whatever it had acknowledged must be there at its next start.
import { Database } from "bun:sqlite";
import { expect, setDefaultTimeout, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { systemTimers } from "../../src/core/timers";
import { parseCiphered } from "../../src/protocol/dlms/ciphering";
import { seededRandom } from "../../src/sim/faults";
import { eqBusSlave } from "../../src/sim/site";
import { FROM_SOURCE, start } from "../support/cli";
import { IS_LONG, LIMIT_MS, SEED, sized } from "../support/effort";
import { apiClient, firstLogin, NO_CACHE, scan, scratchFolder, testGateway } from "../support/gateway";
import { B21 } from "../support/rigs";
import { QUARTER_MS } from "../support/virtual-site";
import { GMAC, GMAC_SETTINGS } from "./support/lines";
import { countAt, recordingSite, START } from "./support/recording";

setDefaultTimeout(LIMIT_MS);

const SERIAL = `ABB01EM0${B21.id}`;
const LONG_KILLS = Number(process.env.G13_KILLS ?? 100);
const DAY_MS = 86_400_000;
const dateAt = (epochMs) => new Date(epochMs).toISOString().slice(0, 10);

function expectSoundDatabases(folder) {
  for (const name of ["g13.sqlite", "g13-history.sqlite"]) {
    using database = new Database(join(folder, name));
    expect(database.query("PRAGMA integrity_check").values()).toEqual([["ok"]]);
  }
}

/** A ciphered meter that notes each invocation counter it is sent. It does not show its own, so only the gateway's file can tell. */
function countingMeter() {
  const slave = eqBusSlave({ ...B21, guard: GMAC }, { timers: systemTimers, wallClock: Date.now });
  const { front: guard, server } = slave;
  expect(server.objects.pop().obis).toBe("0.0.43.1.0.255");
  const counters = [];
  const open = guard.open.bind(guard);
  guard.open = (bytes, session) => {
    counters.push(parseCiphered(bytes).counter);
    return open(bytes, session);
  };
  return { slave, counters };
}

async function succeed(api, line, body?) {
  const { status, text, json } = await api(line, body);
  if (status !== 200) throw new Error(`${line}: ${status} ${text}`);
  return json;
}

/** Counts upward in an alias. */
function aliasWriter(line, read) {
  const writer = {
    acknowledged: 0,
    async write(api) {
      await succeed(api, line, { alias: String(writer.acknowledged + 1) });
      writer.acknowledged++;
    },
    async check(api) {
      const found = Number(await read(api)) || 0;
      // The one write that was under way may or may not be there.
      expect(found - writer.acknowledged).toBeOneOf([0, 1]);
      writer.acknowledged = found;
    },
  };
  return writer;
}

/** Issues a statement for each day from 1 January 2001 on. Each has no readings, and its day's share of 30.00 a month. */
function statementWriter(tenant) {
  const dayOf = (index) => dateAt(Date.UTC(2001, 0, 1) + index * DAY_MS);
  const totalOn = (day) => {
    const daysInMonth = new Date(Date.UTC(Number(day.slice(0, 4)), Number(day.slice(5, 7)), 0)).getUTCDate();
    return { 28: "1.07", 29: "1.03", 30: "1.00", 31: "0.97" }[daysInMonth];
  };
  const acknowledged = [];
  let checked = 0;
  return {
    acknowledged,
    async write(api) {
      const day = dayOf(acknowledged.length);
      const { id, number } = await succeed(api, "PUT /ext/statements", {
        tenant,
        from: day,
        to: day,
        accept_doubts: true,
      });
      acknowledged.push({ id, number });
    },
    async check(api) {
      const [newest] = (await succeed(api, "GET /ext/statements")).statements;
      // The one that was under way may be there, and must then be whole too.
      if (newest?.from === dayOf(acknowledged.length)) acknowledged.push(newest);
      expect(newest?.number).toBe(acknowledged.at(-1)?.number);
      for (; checked < acknowledged.length; checked++) {
        const { id, number } = acknowledged[checked];
        const { statement } = await succeed(api, `GET /ext/statements/${id}`);
        const from = dayOf(checked);
        expect(statement).toMatchObject({ number, from, total: totalOn(from), tenant: { name: "Bakery" } });
      }
    },
  };
}

test("SIGKILLs lose no setting or statement, and no statement's number or DLMS counter is used twice", async () => {
  await using site = await testGateway({ eqbus: [] }, { fresh: true });
  const { slave, counters } = countingMeter();
  site.segments.eqbus.slaves.push(slave);
  await firstLogin(site.api);
  await scan(site.api, { eqbus: { devices: [B21.address], ...GMAC_SETTINGS } });
  await succeed(site.api, "PUT /meters", { serial: SERIAL });
  const { id: tenant } = await succeed(site.api, "PUT /ext/tenants", { name: "Bakery" });
  const point = site.gateway.site.points.ofMeter(SERIAL).id;
  await succeed(site.api, "PUT /ext/tenancies", { tenant, point, from: "2001-01-01" });
  const price = { medium: "electricity", from: "2001-01-01", unit_price: "0.30", standing_charge: "30.00" };
  await succeed(site.api, "PUT /ext/prices", price);
  await site.stop();
  const config = join(site.data, "g13.toml");
  const port = site.endpoints.eqbus.name;
  writeFileSync(config, `[eqbus]\nport = "${port}"\n[polling]\nelectricity = 1\n[history]\nbatch = 0`);

  const statements = statementWriter(tenant);
  const aliases = [
    aliasWriter("POST /gateway", async (api) => (await api("GET /gateway")).json.alias),
    aliasWriter(`POST /meters/${SERIAL}`, async (api) => (await api("GET /ext/registry")).json.meters[0].alias),
  ];
  const readMeter = async (api) =>
    expect((await api(`GET /meters/${SERIAL}/power`, undefined, NO_CACHE)).status).toBe(200);
  const writers = [statements, ...aliases, { write: readMeter, check: readMeter }];
  const random = seededRandom(SEED);
  const kills = sized(4, LONG_KILLS);
  for (let life = 0; life <= kills; life++) {
    const command = [...FROM_SOURCE, "serve", "--port", "0", "--data", site.data, "--config", config];
    await using gateway = await start(command, /on (https:\S+)/);
    const api = apiClient(gateway.match[1]);
    for (const writer of writers) await writer.check(api);
    if (life === kills) break;
    await Promise.all(writers.map((writer) => writer.write(api)));
    const ended = Promise.allSettled(
      writers.map(async (writer) => {
        for (;;) await writer.write(api);
      }),
    );
    await Bun.sleep(50 + 300 * random());
    gateway.child.kill("SIGKILL");
    // Each was stopped by the kill, and not by a refusal.
    for (const { reason } of await ended) expect(reason.code).toMatch(/^E[A-Z]+$/);
  }

  const numbers = statements.acknowledged.map(({ number }) => number);
  const settings = aliases.reduce((sum, { acknowledged }) => sum + acknowledged, 0);
  if (IS_LONG) console.log(JSON.stringify({ kills, settings, statements: numbers.length, counters: counters.length }));
  const year = new Date().getFullYear();
  expect(numbers).toEqual(numbers.map((_, index) => `${year}-${String(index + 1).padStart(4, "0")}`));
  expect(counters.length).toBeGreaterThan(4 * kills);
  expect(counters.filter((counter, index) => counter <= counters[index - 1])).toEqual([]);
  expectSoundDatabases(site.data);
});

/** A block holds 384 readings of a register. */
const BLOCK_ROWS = 384;

/** Runs `support/recording.ts`, and kills it up to 0.3 s after it has got to the quarter hour `until`. */
async function recordUntilKilled(args, until, random) {
  const script = join(import.meta.dir, "support/recording.ts");
  await using child = Bun.spawn([process.execPath, script, ...args.map(String)], { stderr: "inherit" });
  const news = [];
  let isDoomed = false;
  for await (const line of createInterface({ input: Readable.fromWeb(child.stdout) })) {
    news.push(JSON.parse(line));
    const isDue = news.at(-1).pushed >= until;
    if (isDue && !isDoomed) setTimeout(() => child.kill("SIGKILL"), 300 * random());
    isDoomed ||= isDue;
  }
  await child.exited;
  expect(child.signalCode).toBe("SIGKILL");
  return news;
}

async function storedReadings(folder, quarters) {
  await using site = await recordingSite(folder, quarters);
  const readings = new Map();
  for (let from = START; from < START + quarters * QUARTER_MS; from += 90 * DAY_MS) {
    const query = `meter=XYZ_10000001,XYZ_10000002,XYZ_10000003&all=true&from=${dateAt(from)}&to=${dateAt(from + 90 * DAY_MS)}`;
    for (const { serial, readings: list } of (await succeed(site.api, `GET /ext/history/readings?${query}`))
      .registers) {
      for (const [time, kWh] of list)
        readings.set(`${serial} ${Math.floor((Date.parse(time) - START) / QUARTER_MS)}`, Math.round(1000 * kWh));
    }
  }
  expect(site.gateway.history.damage()).toEqual([]);
  return readings;
}

test("SIGKILLs leave each acknowledged reading in its block, and let no push of over an hour ago be replayed", async () => {
  using folder = scratchFolder();
  const random = seededRandom(SEED);
  const acknowledged = [];
  const replays = [];
  const kills = sized(3, LONG_KILLS);
  let lastPushed = -1;
  for (let life = 0; life < kills; life++) {
    const first = lastPushed + 3;
    // The first kill comes as the first blocks fill up. Each life is long enough for the push's counter to be saved.
    const until = life === 0 ? BLOCK_ROWS - 20 : first + 8;
    const news = await recordUntilKilled([folder.path, first, lastPushed - 5], until, random);
    acknowledged.push(...news.flatMap(({ stored = [] }) => stored).filter(([serial]) => serial.startsWith("XYZ")));
    replays.push(...news.filter((each) => "isReplayAccepted" in each).map((each) => each.isReplayAccepted));
    lastPushed = news.findLast((each) => "pushed" in each).pushed;
  }

  if (IS_LONG) console.log(JSON.stringify({ kills, readings: acknowledged.length, replays: replays.length }));
  expect(replays).toEqual(Array(kills - 1).fill(false));
  expect(acknowledged.length).toBeGreaterThan(3 * BLOCK_ROWS - 10);
  const readings = await storedReadings(folder.path, lastPushed + 3);
  expect(acknowledged.filter(([serial, quarter]) => !readings.has(`${serial} ${quarter}`))).toEqual([]);
  const isRight = ([key, count]) => count === countAt(Number(key[11]), Number(key.split(" ")[1]));
  expect([...readings].filter((reading) => !isRight(reading))).toEqual([]);
  expectSoundDatabases(folder.path);
});
