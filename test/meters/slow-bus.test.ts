import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { approximate } from "../../src/core/decimal";
import { metrics } from "../../src/export/prometheus";
import { A41_READOUT, corpusBytes, hasCorpus } from "../support/corpus";
import { A43, B21, mbusRig, tamper } from "../support/rigs";
import { polledReadings, quartersWithReading, slowBus } from "../support/slow-bus";
import { QUARTER_MS } from "../support/virtual-site";

const MINUTE_MS = 60_000;
const HEAT = { model: "heat", address: 200, id: "60058930" };
const keysOf = (sample) => sample.measurements.map(({ channel }) => channel.key);
const abbMeters = ({ gateway }) => gateway.registry.all().filter(({ serial }) => serial.startsWith("ABB"));
const quarterCounts = (site) => abbMeters(site).map(({ serial }) => quartersWithReading(site, serial));

/** Each answer comes in one piece, as from a UART with DMA, which spares the test a timer for each byte. */
async function quickBus(spec, count, options) {
  const site = await slowBus(spec, count, options);
  site.segments["mbus-wired"].faults = { pieces: 256 };
  return site;
}

function samplesOf({ gateway }) {
  const samples = [];
  gateway.feed.samples.listen((sample) => samples.push(sample));
  return samples;
}

// At 300 baud, the link reset and the first telegram of an A43 take 9.5 s, and a whole poll takes 49 s.
describe("an M-Bus whose energy readings take half of its time", () => {
  let site;
  let samples;
  beforeAll(async () => {
    site = await quickBus(A43, 48, { baudRate: 300, others: [HEAT] });
    samples = samplesOf(site);
    site.gateway.start();
    await site.timers.advance(3 * QUARTER_MS - 1);
  });
  afterAll(() => site[Symbol.asyncDispose]());
  const polledLately = () => abbMeters(site).findLast((meter) => site.gateway.feed.latestWhole(meter));
  const polledNever = () => abbMeters(site).at(-1);

  test("has every meter's energy for every quarter hour", () => {
    expect(quarterCounts(site)).toEqual(Array(48).fill(3));
  });

  test("has the heat meter's too", () => {
    expect(quartersWithReading(site, "SIM_60058930", "energy")).toBe(3);
  });

  test("has the tariffs of the same moments, which add up to the total", () => {
    const read = (key) => polledReadings(site, polledNever().serial, key);
    const tariffs = [1, 2, 3, 4].map((number) => read(`active_import_t${number}`));
    for (const [index, { time, value }] of read("active_import").entries()) {
      expect(tariffs.map((readings) => readings[index].time)).toEqual(Array(4).fill(time));
      const sum = tariffs.reduce((total, readings) => total + approximate(readings[index].value), 0);
      // Each register is cut to 10 Wh.
      expect(Math.abs(approximate(value) - sum)).toBeLessThan(40);
    }
    expect(tariffs[0].length).toBe(3);
  });

  test("polls the meters in turn in the time that remains", () => {
    const ids = abbMeters(site).map(({ id }) => id);
    const polled = samples.filter(({ isShort, meterId }) => !isShort && ids.includes(meterId));
    expect(polled.length).toBeGreaterThan(12);
    expect(polled.map(({ meterId }) => meterId)).toEqual(ids.slice(0, polled.length));
  });

  test("says that it cannot keep up, with the load of whole polls", async () => {
    const [{ load, behind }] = (await site.api("GET /ext/polling")).json.buses;
    expect(behind).toBe(true);
    expect(load).toBeGreaterThan((48 * 49) / 60);
    expect(site.log).toEqual([expect.stringMatching(/^mbus-wired cannot keep up: polling needs \d{4} %/)]);
  });

  test("exports only the energy of a meter that has had no whole poll", async () => {
    const lines = String(await metrics(site.gateway, [polledNever()]));
    expect(lines).toMatch(/active_energy.*ABB_20000048/);
    expect(lines).not.toMatch(/voltage/);
  });

  test("keeps a whole sample as it is while it stands, though a short one follows", async () => {
    const { feed } = site.gateway;
    const meter = polledLately();
    const whole = feed.latest(meter);
    await site.timers.run(meter.pollShort());
    expect(feed.latest(meter)).toBe(whole);
  });

  test("answers a person with all channels, and not from a short sample", async () => {
    await site.timers.run(polledNever().pollShort());
    expect(keysOf(await site.timers.run(polledNever().readChannels(MINUTE_MS)))).toContain("voltage_l1");
  });
});

test("no energy reading is missed while they fill 90 % of the wire's time", async () => {
  await using site = await quickBus(A43, 85, { baudRate: 300 });
  site.gateway.start();
  await site.timers.advance(3 * QUARTER_MS - 1);
  expect(quarterCounts(site)).toEqual(Array(85).fill(3));
});

test("past the wire's time the meters miss readings in turn, and the log says so", async () => {
  await using site = await quickBus(A43, 120, { baudRate: 300, others: [HEAT] });
  site.gateway.start();
  await site.timers.advance(6 * QUARTER_MS - 1);
  expect(new Set(quarterCounts(site))).toEqual(new Set([4, 5]));
  expect(quartersWithReading(site, "SIM_60058930", "energy")).toBe(1);
  expect(site.log.filter((line) => line.includes("too slow even to read each meter's energy"))).toHaveLength(1);
});

test.each([
  ["each minute", 8, 60, 17],
  ["each quarter hour", 20, 900, 31],
])("a bus that keeps up with a poll %s has no short reads", async (_, count, electricity, minutes) => {
  await using site = await quickBus(B21, count, { file: { polling: { electricity } } });
  const samples = samplesOf(site);
  site.gateway.start();
  await site.timers.advance(minutes * MINUTE_MS - 1);
  expect(samples.filter(({ isShort }) => isShort)).toEqual([]);
  expect(samples.length).toBeGreaterThanOrEqual(2 * count);
});

test("a dead meter costs the others no reading, and one that was away for a moment is asked again", async () => {
  await using site = await quickBus(B21, 40, { baudRate: 300 });
  const [, away, ...dead] = site.segments["mbus-wired"].slaves.slice(0, 6);
  for (const slave of [away, ...dead]) slave.faults = { dead: 1 };
  site.gateway.start();
  await site.timers.advance(3 * MINUTE_MS);
  away.faults = {};
  await site.timers.advance(2 * QUARTER_MS - 3 * MINUTE_MS - 1);
  expect(quarterCounts(site)).toEqual([2, 2, 0, 0, 0, 0, ...Array(34).fill(2)]);
});

test("a battery meter's ration also holds on a bus that is too slow", async () => {
  await using site = await quickBus(B21, 40, { baudRate: 300 });
  site.gateway.registry.update("ABB_20000040", { min_interval: 3600 });
  let readouts = 0;
  tamper(site.segments["mbus-wired"].slaves[39], (answer) => {
    if (answer.length === 1) readouts++;
    return answer;
  });
  site.gateway.start();
  await site.timers.advance(2 * QUARTER_MS);
  expect(readouts).toBe(1);
});

test("reactive energy that only whole polls give is no gap to fill from a load profile", async () => {
  await using site = await quickBus(A43, 1, { file: { polling: { electricity: 0 } } });
  const [meter] = abbMeters(site);
  site.gateway.registry.update(meter.serial, { poll_interval: 60 });
  const { recorder } = site.gateway.history;
  const gapsAfter = async (polls) => {
    for (const poll of polls) {
      site.skippedMs += QUARTER_MS;
      if (poll) await site.timers.run(meter[poll]());
      recorder.flush();
    }
    return recorder.store.gaps.all().length;
  };
  expect(await gapsAfter(["poll", "pollShort", "pollShort", "poll"])).toBe(0);
  expect(await gapsAfter([undefined, "pollShort"])).toBe(1);
});

test.if(hasCorpus)("a real A41's first telegram holds all that is billed from", async () => {
  const { slaves, meter, timers, port } = await mbusRig([{ ...A43, address: 9, id: "00217819" }]);
  tamper(slaves[0], (answer, index) => (index === 0 ? answer : corpusBytes(A41_READOUT[index - 1])));
  const { measurements } = await timers.run(meter().readShort());
  expect(port.requests).toHaveLength(2);
  expect(Object.fromEntries(measurements.map(({ channel, value }) => [channel.key, approximate(value)]))).toEqual({
    ...{ active_import: 39_130, active_import_t1: 39_130, active_import_t2: 0 },
    ...{ active_import_t3: 0, active_import_t4: 0 },
    ...{ active_export: 0, active_export_t1: 0, active_export_t2: 0, active_export_t3: 0, active_export_t4: 0 },
  });
});
