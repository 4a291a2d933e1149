// MQTT agrees with the history: its readings are the good ones, and Home Assistant books what the bill does.
import { afterAll, expect, test } from "bun:test";
import { binaryMeter, SERIAL, startedSite } from "../history/support/site";
import { eventually } from "../support/gateway";
import { A44 } from "../support/rigs";
import { smallBroker } from "../support/small-broker";
import { inZone, QUARTER_MS } from "../support/virtual-site";

const zone = inZone("UTC");
afterAll(() => zone[Symbol.dispose]());

async function exportingSite(meters, broker) {
  const site = await startedSite(meters);
  await site.succeed("POST /ext/mqtt", { enabled: true, url: broker.url });
  await eventually(() => expect(site.exports.isMqttConnected).toBe(true));
  const payloadsOn = (isWanted) =>
    broker.messages.filter(({ topic }) => isWanted(topic)).map(({ text }) => JSON.parse(text));
  site.sent = () => payloadsOn((topic) => topic.endsWith("/reading"));
  site.payloadsOn = payloadsOn;
  /** Ends the export. Messages arrive in order, so all have once its goodbye has. */
  site.delivered = async () => {
    await eventually(() => expect(site.exports.outbox.length).toBe(0));
    await site.succeed("POST /ext/mqtt", { enabled: false });
    await eventually(() => expect(broker.messages.at(-1).text).toBe("offline"));
  };
  return site;
}

/**
 * What Home Assistant books in each step for the meter's energy sensor, by its developer documentation: with the class
 * `total` and no `last_reset`, each change between two numbers.
 */
function booked(site, broker) {
  const document = JSON.parse(broker.retained.get(`homeassistant/device/g13_${SERIAL}/config`));
  const { state_class, state_topic = document.state_topic, value_template } = document.components.energy;
  expect([state_class, value_template]).toEqual(["total", "{{ value_json.energy }}"]);
  const states = site.payloadsOn((topic) => topic === state_topic).map(({ energy }) => energy);
  const wattHours = states.filter((state) => state !== null).map((kWh) => Math.round(1000 * kWh));
  return wattHours.slice(1).map((each, index) => each - wattHours[index]);
}

test.each([
  ["two high readings", [45_000_000, 45_000_100, 900_000_000, 900_000_100, 45_000_400, 45_000_500], 500],
  ["a slightly high one", [45_000_000, 45_000_100, 45_009_000, 45_000_300], 300],
  ["a slightly low run", [45_000_000, 45_000_100, ...Array(5).fill(44_990_000), 45_000_700], 700],
  ["an unusually high run", [45_000_000, 45_000_100, 45_600_000, 45_600_100, 45_000_400], 400],
  ["a count from zero", [45_000_000, 45_000_100, 0, 100, 200, 45_000_500], 500],
  ["a reset", [45_000_000, 45_000_100, 50, 150, 250], 300],
  ["a roll-over", [2_147_483_400, 2_147_483_600, -2_147_483_496, -2_147_483_296], 600],
  ["a step", [45_000_000, 45_000_100, 450_002_000, 450_002_100], 200],
  ["a first reading of zero", [0, 0, 45_000_000, 45_000_100], 100],
])("Home Assistant books only what the bill has, across %s", async (_, [first, ...rest], wattHours) => {
  await using broker = await smallBroker();
  const meter = binaryMeter(1, first);
  await using site = await exportingSite([meter], broker);
  await site.play(meter, [first, ...rest]);
  await site.delivered();
  const steps = booked(site, broker);
  expect(steps.reduce((sum, step) => sum + step)).toBe(wattHours);
  expect(steps.filter((step) => step < 0)).toEqual([]);
  expect(Math.round(1000 * (await site.bill())[0].consumption)).toBe(wattHours);
  // The state stays what the meter says.
  const states = site.payloadsOn((topic) => topic.endsWith("/state")).map(({ energy }) => Math.round(1000 * energy));
  expect(states.slice(-rest.length)).toEqual(rest);
});

test("an unusual rise joins the total after a day, and ordinary use does meanwhile", async () => {
  await using broker = await smallBroker();
  const meter = binaryMeter(1, 45_000_000);
  await using site = await exportingSite([meter], broker);
  await site.play(meter, [45_000_100, 45_040_100, 45_040_200, 45_040_300]);
  site.skippedMs += 95 * QUARTER_MS;
  await site.play(meter, [45_050_000]);
  await site.delivered();
  expect(
    booked(site, broker)
      .filter((step) => step !== 0)
      .slice(-4),
  ).toEqual([100, 100, 9700, 40_000]);
});

test("wrong readings never go out, and those after a reset do once it has held for a day", async () => {
  await using broker = await smallBroker();
  const meter = binaryMeter(1, 45_000_000);
  await using site = await exportingSite([meter], broker);
  const sent = () => site.sent().map(({ energy }) => energy);
  await site.play(meter, [45_000_100, 0, 100, 900_000_000, 45_000_500, 50, 150, 250, 350]);
  await eventually(() => expect(sent()).toEqual([45_000.1, 45_000.5]));
  site.skippedMs += 93 * QUARTER_MS;
  await site.play(meter, [9750]);
  await site.delivered();
  expect(sent()).toEqual([45_000.1, 45_000.5, 0.05, 0.15, 0.25, 0.35, 9.75]);
});

test("a reading goes out once a person accepts or enters it", async () => {
  await using broker = await smallBroker();
  const meter = binaryMeter(1, 1000);
  await using site = await exportingSite([meter], broker);
  await site.play(meter, [1100, 9_000_000]);
  const [{ first }] = (await site.succeed("GET /ext/history/doubts")).doubts;
  const decide = (body) => site.succeed("PUT /ext/history/decisions", { meter: SERIAL, register: "energy", ...body });
  await decide({ action: "restart", time: first });
  await site.settle();
  await decide({ action: "enter", time: first.slice(0, 10), value: 0.5 });
  await site.settle();
  await site.delivered();
  expect(site.sent().map(({ energy }) => energy)).toEqual([1.1, 9000, 0.5]);
});

test("readings under a clock that is behind wait, and go out with their right times", async () => {
  await using broker = await smallBroker();
  const meter = binaryMeter(1, 1000);
  await using site = await exportingSite([meter], broker);
  site.skippedMs -= 960 * QUARTER_MS;
  for (const count of [1000, 1100]) {
    meter.count = count;
    await site.timers.advance(QUARTER_MS / 2);
  }
  expect([site.sent(), site.exports.outbox.length]).toEqual([[], 0]);
  site.skippedMs += 960 * QUARTER_MS;
  await site.settle();
  await site.delivered();
  const { readings } = (await site.report("readings", { meter: SERIAL, all: true })).registers[0];
  expect(site.sent().map(({ time }) => time)).toEqual(readings.slice(1).map(([time]) => time));
  expect(site.sent()[1]).toMatchObject({ time: expect.stringContaining("-01-11T12:15"), energy: 1.1 });
});

test("the readings that fill a gap go out too, once each", async () => {
  await using broker = await smallBroker();
  await using site = await exportingSite({ eqbus: [A44] }, broker);
  site.skippedMs += 4 * QUARTER_MS;
  await site.quarters(2);
  await site.timers.advance(300_000);
  await site.settle();
  await site.delivered();
  const { readings } = (await site.report("readings", { meter: `ABB01EM0${A44.id}` })).registers[0];
  const sent = site.sent().map(({ time, active_import }) => [time, active_import]);
  expect(readings.filter(([, , source]) => source === "load profile")).toHaveLength(4);
  expect(sent.sort()).toEqual(readings.slice(1).map(([time, value]) => [time, Number(value)]));
});
