import { afterAll, expect, test } from "bun:test";
import { ElectricityMeter } from "../../src/sim/electricity/meter";
import { parseModel } from "../../src/sim/electricity/model";
import { eqBusSlave } from "../../src/sim/site";
import { A44 } from "../support/rigs";
import { inZone, QUARTER_MS, YEAR } from "../support/virtual-site";
import { VirtualTimers } from "../support/virtual-timers";
import { bcdMeter, binaryMeter, DAY, startedSite } from "./support/site";

const zone = inZone("UTC");
afterAll(() => zone[Symbol.dispose]());

const DAY_MS = 96 * QUARTER_MS;
const about = (site) => site.succeed("GET /ext/about");
const minutesAndValues = (readings) => readings.map(([time, value]) => `${time.slice(5, 16)} ${value}`);

test("readings of a start with a stale clock are dated again at its first step", async () => {
  const meter = bcdMeter("water", "120.000");
  await using site = await startedSite([meter], { startAt: Date.UTC(YEAR, 0, 1) });
  meter.shows = "121.900";
  await site.setClock(`${YEAR}-01-28T00:00:00`);
  await site.restart(() => {
    site.skippedMs += QUARTER_MS;
    meter.shows = "122.980";
  });
  await site.settle();
  expect((await about(site)).clock.known).toBe(false);
  meter.shows = "122.990";
  await site.timers.advance(QUARTER_MS);
  await site.setClock(`${YEAR}-02-11T00:20:00`);
  expect((await about(site)).clock).toEqual({ known: true, zone: "UTC" });
  expect(minutesAndValues(await site.readings({ from: `${YEAR}-01-28`, to: `${YEAR}-02-11`, all: true }))).toEqual([
    "01-28T00:00 121.900",
    "02-11T00:04 122.980",
    "02-11T00:19 122.990",
    "02-11T00:20 122.990",
  ]);
  expect((await site.bill({ from: `${YEAR}-01-01`, to: `${YEAR}-01-31` }))[0].consumption).toBe("1.900");
});

/** Lets the quarter hours really pass, with no step of the clock, while the meter counts. */
async function live(site, meter, quarters) {
  for (let count = 0; count < quarters; count++) {
    meter.count += 100;
    await site.timers.advance(QUARTER_MS);
  }
}

test("a stale start that is never corrected has a remark on its bills, also after a restart", async () => {
  const meter = binaryMeter(1, 1000);
  await using site = await startedSite([meter], { startAt: Date.UTC(YEAR, 0, 11, 22) });
  await live(site, meter, 4);
  await site.restart(() => Object.assign(site, { isSynchronised: false, boots: 2, hasRtc: false }));
  await live(site, meter, 2);
  await site.restart();
  await live(site, meter, 3);
  expect((await site.bill())[0].remark).toContain("the gateway's clock may have been wrong at an end of the period");
  expect((await about(site)).problems).toEqual([expect.stringContaining("this machine has no real-time clock")]);
  await site.setClock(`${YEAR}-01-13T09:00:00`);
  expect((await about(site)).problems).toEqual([]);
});

test("a start that begins minutes before the last one ended has its first reading dated again too", async () => {
  const meter = binaryMeter(1, 1000);
  await using site = await startedSite([meter]);
  await site.timers.advance(20 * 60_000);
  await site.restart(() => {
    Object.assign(site, { isSynchronised: false, skippedMs: -10 * 60_000 });
    meter.count = 5000;
  });
  await site.settle();
  await live(site, meter, 2);
  Object.assign(site, { isSynchronised: true, skippedMs: 2 * DAY_MS });
  await site.timers.advance(QUARTER_MS);
  await site.settle();
  const readings = await site.readings({ to: `${YEAR}-01-13`, all: true });
  expect(new Set(readings.filter(([time]) => time.includes("-01-11")).map(([, value]) => value))).toEqual(
    new Set(["1.000"]),
  );
  expect(readings.at(-1)[0]).toContain("-01-13");
});

test.each([
  ["a boot with a real-time clock", { boots: 2 }],
  ["a restart within one boot", { hasRtc: false }],
])("after %s, the clock is believed", async (_, machine) => {
  const meter = binaryMeter(1, 1000);
  await using site = await startedSite([meter], { startAt: Date.UTC(YEAR, 0, 11, 23), isSynchronised: false });
  await live(site, meter, 2);
  await site.restart(() => Object.assign(site, machine));
  await live(site, meter, 3);
  expect((await site.bill())[0].remark).not.toContain("clock");
  expect((await about(site)).problems).toEqual([]);
});

test.each([1970, 2020])("readings under a clock that shows %d are kept, and get their dates later", async (year) => {
  const meter = binaryMeter(1, 1000);
  const unset = Date.UTC(year, 0, 11, 12);
  await using site = await startedSite([meter], { startAt: unset, isSynchronised: false });
  meter.count = 1100;
  await site.timers.advance(QUARTER_MS);
  expect((await about(site)).problems).toEqual([expect.stringContaining("the clock has not been set")]);
  expect(await site.readings({ from: `${year}-01-11`, to: `${year}-01-11` })).toHaveLength(2);
  site.skippedMs += Date.UTC(YEAR, 0, 11, 12) - unset;
  site.isSynchronised = true;
  await site.settle();
  expect(minutesAndValues(await site.readings()).slice(0, 2)).toEqual(["01-11T12:00 1.000", "01-11T12:15 1.100"]);
  expect(await site.readings({ from: `${year}-01-11`, to: `${year}-01-11` })).toEqual([]);
  expect(await site.succeed("GET /ext/history")).toMatchObject({ days: 1 });
  expect(await about(site)).toMatchObject({ clock: { known: true }, problems: [], warnings: [] });
});

test("a clock that nothing has checked is believed, with a warning", async () => {
  await using site = await startedSite([binaryMeter(1, 1000)], { isSynchronised: false });
  expect(await about(site)).toMatchObject({
    clock: { known: false },
    problems: [],
    warnings: [expect.stringContaining("the clock is not known to be right")],
  });
  site.isSynchronised = true;
  expect(await about(site)).toMatchObject({ clock: { known: true }, warnings: [] });
});

test("a clock that is set back a month loses no reading, and leaves the bill alone", async () => {
  const meter = binaryMeter(1, 100_000, { medium: "water", header: "04 13" });
  await using site = await startedSite([meter], { startAt: Date.UTC(YEAR, 0, 1) });
  for (let step = 1; step <= 160; step++) {
    const isAway = step > 8 * 4 && step <= 12 * 4 + 1;
    site.skippedMs += 23 * QUARTER_MS;
    await site.quarters(1, () => {
      meter.count += isAway ? 0 : 100;
    });
  }
  const january = async () => (await site.bill({ from: `${YEAR}-01-01`, to: `${YEAR}-01-31` }))[0];
  const stored = () => site.readings({ from: `${YEAR}-01-01`, to: `${YEAR}-02-28`, all: true });
  const before = await stored();
  await site.setClock(`${YEAR}-01-10T00:01:00`);
  expect(await january()).toMatchObject({ consumption: "10.700", remark: "" });
  expect((await about(site)).problems).toEqual([
    expect.stringContaining("the clock is 31 days behind the stored readings"),
  ]);
  await site.setClock(`${YEAR}-02-10T00:16:00`);
  expect(await january()).toMatchObject({ consumption: "10.700", remark: "" });
  expect((await stored()).slice(0, 161)).toEqual(before);
  expect((await about(site)).problems).toEqual([]);
});

test("a clock that is a year ahead for eight days misplaces nothing", async () => {
  const meter = binaryMeter(1, 1_000_000);
  await using site = await startedSite([meter], { startAt: Date.UTC(YEAR, 1, 9) });
  const live = (days) => site.quarters(96 * days, () => (meter.count += 100));
  await live(1);
  site.skippedMs += 365 * DAY_MS;
  await live(8);
  site.gateway.recorder.flush();
  site.skippedMs -= 365 * DAY_MS;
  await live(2);
  const query = { from: `${YEAR}-02-09`, to: `${YEAR}-02-19`, period: "day" };
  const [{ periods }] = (await site.report("consumption", query)).series;
  expect(periods).toEqual(Array(11).fill({ value: "9.600", complete: true }));
  expect(await site.succeed("GET /ext/history")).toMatchObject({ days: 12 });
});

test("a person who needs three attempts to set the clock right misplaces nothing", async () => {
  const meter = binaryMeter(1, 1000);
  await using site = await startedSite([meter]);
  for (const datetime of [`${YEAR + 1}-01-11T12:00:30`, `${YEAR}-11-01T12:15:30`, `${DAY}T12:30:50`]) {
    await site.setClock(datetime);
    meter.count += 100;
    await site.timers.advance(QUARTER_MS);
  }
  const readings = minutesAndValues(await site.readings());
  expect(readings.filter((_, index) => index % 2 === 0)).toEqual([
    "01-11T12:00 1.000",
    "01-11T12:14 1.100",
    "01-11T12:29 1.200",
    "01-11T12:45 1.300",
  ]);
  expect((await about(site)).problems).toEqual([]);
});

test("a date that was wrong from the start is corrected once a person confirms the new one", async () => {
  const meter = binaryMeter(1, 1000);
  await using site = await startedSite([meter], { startAt: Date.UTC(YEAR, 1, 11, 12) });
  await site.play(meter, [1100, 1200]);
  const reply = await site.api("POST /gateway/datetime", { datetime: `${DAY}T12:30:10` });
  expect((await site.succeed(`GET ${reply.headers.link}`)).des).toContain("set it once more");
  expect(await site.readings()).toEqual([]);
  await site.setClock(`${DAY}T12:30:20`);
  expect(minutesAndValues(await site.readings()).slice(0, 2)).toEqual(["01-11T12:00 1.000", "01-11T12:15 1.100"]);
  expect((await about(site)).problems).toEqual([]);
});

test("a stale start that is never corrected leaves a remark on the bills that end in it", async () => {
  const meter = binaryMeter(1, 1000);
  await using site = await startedSite([meter], { startAt: Date.UTC(YEAR, 0, 11, 23, 30) });
  site.isSynchronised = false;
  await site.restart();
  await site.settle();
  for (const count of [1100, 1200, 1300]) {
    meter.count = count;
    await site.timers.advance(QUARTER_MS);
  }
  await site.restart();
  await site.settle();
  expect((await site.bill())[0].remark).not.toContain("clock");
  await site.setClock(`${YEAR}-01-20T08:00:00`);
  expect((await site.bill())[0].remark).toContain("the gateway's clock may have been wrong");
});

test.each([
  ["before its first batch", 5000],
  ["after its readings were written", 200_000],
])(
  "the outage before a stale start is filled from the load profile, with the clock corrected %s",
  async (_, waitMs) => {
    const timers = new VirtualTimers();
    const startAt = Date.UTC(YEAR, 0, 31, 18);
    let offMs = 0;
    const wallClock = () => Math.floor(startAt + offMs + timers.now());
    const spec = { model: parseModel(A44.model), serialNumber: A44.id, loads: Array(3).fill({ watts: 4000, lag: 0 }) };
    const slave = eqBusSlave(A44, { timers, wallClock }, new ElectricityMeter(spec, wallClock));
    await using site = await startedSite({ eqbus: [slave] }, { startAt, timers });
    await site.restart(() => {
      offMs = 49 * QUARTER_MS;
      site.skippedMs = QUARTER_MS;
      site.isSynchronised = false;
    });
    await timers.advance(waitMs);
    site.skippedMs = offMs;
    site.isSynchronised = true;
    await timers.advance(300_000);
    const readings = await site.readings({ meter: `ABB01EM0${A44.id}`, from: `${YEAR}-01-31`, to: `${YEAR}-02-01` });
    const filled = readings.filter(([, , source]) => source === "load profile").map(([time]) => time.slice(5, 16));
    expect([filled.length, filled[0], filled.at(-1)]).toEqual([48, "01-31T18:15", "02-01T06:00"]);
    expect(readings.filter(([, , , leftOut]) => leftOut)).toEqual([]);
  },
);
