import { expect, test } from "bun:test";
import { waitsDuringPoll } from "../support/crowded-bus";
import { A43, B21, many, scriptedSlave } from "../support/rigs";
import { virtualSite, YEAR } from "../support/virtual-site";

test("every meter is polled at the start, and then on the clock's own marks, each at its interval", async () => {
  const meters = { eqbus: many(3, B21), "mbus-wired": [{ model: "heat", address: 3, id: "60058930" }] };
  await using site = await virtualSite(meters, { startAt: Date.UTC(YEAR, 0, 11, 12, 11, 20) });
  const { registry, feed } = site.gateway;
  registry.update("ABB01EM020000002", { poll_interval: 300 });
  registry.update("ABB01EM020000003", { poll_interval: 0 });
  const times = {};
  feed.samples.listen(({ meterId, epochMs }) => {
    const { serial } = registry.withId(meterId);
    times[serial] = [...(times[serial] ?? []), new Date(epochMs).toISOString().slice(14, 18)];
  });
  site.gateway.start();
  await site.timers.advance(5 * 60_000);
  expect(times).toEqual({
    ABB01EM020000001: ["11:2", "12:0", "13:0", "14:0", "15:0", "16:0"],
    ABB01EM020000002: ["11:2", "15:0"],
    SIM_60058930: ["11:2", "15:0"],
  });
});

test("a bus that cannot keep up says so, and still gives each meter its turn", async () => {
  await using site = await virtualSite(
    { "mbus-wired": many(4, A43), eqbus: [B21] },
    { file: { polling: { electricity: 10 } } },
  );
  const polls = [];
  site.gateway.poller.polls.listen(({ serial }) => serial.startsWith("ABB_") && polls.push(serial));
  site.gateway.start();
  await site.timers.advance(120_000);
  const { buses } = (await site.api("GET /ext/polling")).json;
  expect(buses.map(({ bus, behind, load }) => [bus, behind, load > 1])).toEqual([
    ["eqbus", false, false],
    ["mbus-wired", true, true],
  ]);
  expect(site.log).toEqual([expect.stringMatching(/^mbus-wired cannot keep up: polling needs \d{3} %/)]);
  expect([new Set(polls.slice(0, 4)).size, polls.slice(4, 8)]).toEqual([4, polls.slice(0, 4)]);
});

test("a person's request waits for one transaction at most, while meters are polled and some are dead", async () => {
  expect(Math.max(...(await waitsDuringPoll(30, 150)))).toBe(1);
}, 60_000);

test("a meter that is in a long readout does not hold up the polls of the others", async () => {
  await using site = await virtualSite({ "mbus-wired": many(2, A43) });
  site.gateway.registry.update("ABB_20000001", { baudrate: 600 });
  const [busy, other] = site.gateway.registry.all();
  const polled = [];
  site.gateway.poller.polls.listen(({ serial }) => polled.push(serial));
  const readout = busy
    .series((history) => history.demand({ from: 0, to: site.now(), signal: new AbortController().signal }))
    .then(({ rows }) => Array.fromAsync(rows));
  await site.timers.advance(20_000);
  site.gateway.start();
  await site.timers.advance(70_000);
  expect(polled).toEqual([other.serial, other.serial]);
  await site.timers.run(readout);
  await site.timers.advance(60_000);
  expect(polled).toContain(busy.serial);
});

function scanning(scope) {
  return ({ scanner }) => scanner.start(2, new Map([["mbus-wired", { scope, options: {} }]]));
}

test.each([
  ["its poll_interval is changed", ({ registry }, serial) => registry.update(serial, { poll_interval: 5 })],
  ["its response_timeout is changed", ({ registry }, serial) => registry.update(serial, { response_timeout: 900 })],
  ["its address is scanned", scanning({ mode: "addresses", addresses: [1] })],
  ["secondary addresses are searched", scanning({ mode: "secondary" })],
])("a meter's previous values are read to their end while %s", async (_, disturb) => {
  await using site = await virtualSite({ "mbus-wired": [A43] });
  const [meter] = site.gateway.registry.all();
  site.gateway.start();
  const span = { from: 0, to: site.now(), signal: new AbortController().signal };
  const readRows = async () => Array.fromAsync((await meter.series((logs) => logs.previousValues(span))).rows);
  const undisturbed = await site.timers.run(readRows());
  site.timers.after(3000, () => disturb(site.gateway, meter.serial));
  const startedAt = site.timers.now();
  expect(await site.timers.run(readRows())).toEqual(undisturbed);
  expect(site.timers.now() - startedAt).toBeGreaterThan(10_000);
  await site.timers.run(site.gateway.scanner.finished);
  expect(site.gateway.scanner.latest.ports[0].found).toEqual([meter.serial]);
});

/** The seconds at which the rationed meter was read out in `runMs`, beside a neighbour whose delay varies. */
async function rationedReadouts(options, runMs) {
  const seconds = [];
  const neighbour = scriptedSlave(1, ["01 03 01"]);
  let site;
  const rationed = scriptedSlave(2, () => {
    seconds.push(site?.now() / 1000);
    neighbour.faults = { slow: seconds.length % 2 === 0 ? 100 : 0 };
    return "01 03 02";
  });
  await using opened = await virtualSite({ "mbus-wired": [neighbour, rationed] });
  site = opened;
  site.gateway.registry.update("XYZ_10000001", { poll_interval: options.poll_interval });
  site.gateway.registry.update("XYZ_10000002", options);
  site.gateway.start();
  await site.timers.advance(options.min_interval * 1000);
  seconds.length = 0;
  await site.timers.advance(runMs);
  return seconds;
}

test("with min_interval equal to poll_interval, every poll is a new readout", async () => {
  expect((await rationedReadouts({ poll_interval: 2, min_interval: 2 }, 42_000)).length).toBe(21);
});

test("with a min_interval of four polls, every fourth is a new readout", async () => {
  const seconds = await rationedReadouts({ poll_interval: 900, min_interval: 3600 }, 4 * 3_600_000);
  expect(seconds.slice(1).map((second, index) => Math.round((second - seconds[index]) / 60))).toEqual([60, 60, 60]);
});
