import { afterAll, expect, test } from "bun:test";
import { B21, many } from "../support/rigs";
import { inZone, QUARTER_MS, YEAR } from "../support/virtual-site";
import { binaryMeter, SERIAL, startedSite } from "./support/site";

const zone = inZone("UTC");
afterAll(() => zone[Symbol.dispose]());

/** A meter with a register and a gauge, on 11 January. */
async function siteWith(history) {
  const meter = binaryMeter(1, 1000, { header: "04 5A BC 02 00 00 04 03" });
  const site = await startedSite([meter], { file: { history } });
  /** It is polled once a day. */
  site.live = async (days, afterEach = () => {}) => {
    for (let day = 0; day < days; day++) {
      site.skippedMs += 95 * QUARTER_MS;
      await site.play(meter, [meter.count + 1000]);
      site.gateway.recorder.flush();
      afterEach();
    }
  };
  site.warnings = async () => (await site.succeed("GET /ext/about")).warnings;
  return site;
}

const ALL = { from: `${YEAR}-01-01`, to: `${YEAR}-03-31` };

test("readings wait for a minute, and are then written", async () => {
  const meter = binaryMeter(1, 1000);
  await using site = await startedSite([meter]);
  await site.timers.advance(60_000);
  await site.play(meter, [1100]);
  const storedCount = () => site.gateway.recorder.store.series()[0].readings.between().length;
  expect(storedCount()).toBe(1);
  await site.timers.advance(60_000);
  expect(storedCount()).toBe(2);
});

test("the readings of 25 meters are written without waiting", async () => {
  await using site = await startedSite({ eqbus: many(30, B21) });
  await site.timers.advance(60_000);
  await site.quarters(1);
  const counts = site.gateway.registry
    .all()
    .map(({ serial }) => site.gateway.recorder.store.series(serial)[0].readings.between().length);
  expect(counts.sort()).toEqual([...Array(5).fill(1), ...Array(25).fill(2)]);
});

test("pruning by age is announced a month before, and each removal is logged", async () => {
  await using site = await siteWith({ days: 35, gauge_days: 3 });
  await site.live(3);
  expect([await site.warnings(), site.log.filter((line) => line.includes("readings"))]).toEqual([[], []]);
  await site.live(1);
  const notice = "the oldest readings will be deleted in about 31 days";
  expect(await site.warnings()).toEqual([expect.stringContaining(notice)]);
  expect(site.log).toContainEqual(expect.stringContaining(notice));
  expect((await site.succeed("GET /ext/history")).pruning).toEqual({ in_days: 31, limit: "days" });

  await site.live(30);
  expect(await site.readings(ALL)).toHaveLength(35);
  await site.live(1);
  expect((await site.readings(ALL))[0][0]).toStartWith(`${YEAR}-01-12`);
  expect(site.log.at(-1)).toContain(`the readings up to ${YEAR}-01-11 have been deleted, by days in [history]`);
  expect(await site.warnings()).toEqual([]);
  // Three stored days, and the quarter hour that is still open.
  expect((await site.report("gauges", { ...ALL, meter: SERIAL })).gauges[0].quarters).toHaveLength(4);
});

test.each([
  ["days", { keepDays: 3 }],
  ["budget", { budgetBytes: 1000 }],
])("a lowered %s deletes no reading for a month, also over a restart", async (limit, lowered) => {
  await using site = await siteWith({});
  await site.live(9);
  const lower = () => Object.assign(site.gateway.settings.history, lowered);
  lower();
  await site.live(1);
  expect((await site.succeed("GET /ext/history")).pruning).toEqual({ in_days: 31, limit });
  await site.live(20);
  await site.restart();
  lower();
  await site.live(10);
  expect(await site.warnings()).toEqual([expect.stringContaining("will be deleted within a day")]);
  expect((await site.readings(ALL))[0][0]).toStartWith(`${YEAR}-01-11`);
  await site.live(3);
  expect(site.log).toContainEqual(expect.stringContaining(`have been deleted, by ${limit} in [history]`));
  expect((await site.readings(ALL))[0][0]).not.toStartWith(`${YEAR}-01-11`);
});

test("a limit that is lowered while pruning is under way is announced anew, and raising it ends the notice", async () => {
  await using site = await siteWith({ days: 10, notice_days: 5 });
  await site.live(12);
  expect([await site.warnings(), (await site.readings(ALL)).length]).toEqual([[], 10]);
  site.gateway.settings.history.keepDays = 1;
  await site.live(4);
  expect(await site.warnings()).toEqual([expect.stringContaining("will be deleted in about 2 days")]);
  expect(await site.readings(ALL)).toHaveLength(14);
  site.gateway.settings.history.keepDays = 100;
  await site.live(4);
  expect([await site.warnings(), (await site.readings(ALL)).length]).toEqual([[], 18]);
});

test("pruning through a run of wrong readings does not make them good", async () => {
  const meter = binaryMeter(1, 45_000_000);
  await using site = await startedSite([meter], {
    startAt: Date.UTC(YEAR, 0, 11, 23, 15),
    file: { history: { days: 1, notice_days: 0 } },
  });
  site.gateway.settings.history.keepDays = 2;
  await site.play(meter, [45_000_100, 0, 0, 45_000_400, 45_000_500]);
  site.gateway.settings.history.keepDays = 1;
  await site.play(meter, [45_000_600]);
  const readings = await site.readings(ALL);
  expect(readings.map(([, value, , leftOut]) => leftOut ?? value).slice(0, 4)).toEqual([
    "45000.100",
    "wrong",
    "wrong",
    "45000.400",
  ]);
});

test("pruning by the budget is announced a month before, and then keeps the history within it", async () => {
  await using site = await siteWith({});
  const { recorder, settings } = site.gateway;
  const { store } = recorder;
  // Ten more registers of some 400 bytes a day each, which fill about one page.
  const grow = () => {
    const now = Math.floor(site.now() / 1000);
    const readingAt = (_, index) => {
      const time = now - 86_000 + 890 * index;
      return {
        time,
        value: { digits: time * 2 ** 16 + Number(Bun.hash(String(time)) % 2n ** 24n), exponent: -9 },
        source: "polled",
      };
    };
    for (let number = 0; number < 10; number++)
      store.seriesFor("other", `r${number}`, "m³").insert(Array.from({ length: 96 }, readingAt));
  };
  settings.history.budgetBytes = store.usedBytes() + 230_000;
  const dayOf = {};
  for (let day = 1; day < 120 && !dayOf.pruning; day++) {
    await site.live(1, grow);
    if (site.gateway.history.retention.notice) dayOf.notice ??= day;
    if (site.log.some((line) => line.includes("the readings up to"))) dayOf.pruning = day;
  }
  expect(dayOf.pruning - dayOf.notice).toBeGreaterThanOrEqual(30);
  await site.live(8, grow);
  await site.live(1);
  expect(store.usedBytes()).toBeLessThanOrEqual(settings.history.budgetBytes);
  expect(store.days.all().length).toBeGreaterThan(30);
});

test("the MQTT queue has its own budget, and takes nothing from the history's", async () => {
  await using site = await siteWith({ budget: 1, queue_budget: 2 });
  await site.live(5);
  const { outbox } = site.exports;
  for (let count = 0; count < 12_000; count++) outbox.add({ topic: "t", payload: `${count} `.padEnd(250, "x") });
  await site.live(2);
  expect(await site.readings(ALL)).toHaveLength(8);
  const queue = site.gateway.recorder.store.outbox;
  expect(queue.usedBytes()).toBeWithin(1.9 * 2 ** 20, 2.01 * 2 ** 20);
  expect(Number.parseInt(queue.oldest(1)[0].payload, 10) + outbox.length).toBe(12_000);
  expect(site.log).toEqual([expect.stringContaining("the MQTT queue is full")]);
});
