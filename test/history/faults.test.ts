// Wrong values through the whole gateway: bytes on a port in, a bill over HTTPS out. Right figures follow by subtraction.
import { afterAll, expect, test } from "bun:test";
import { inZone, YEAR } from "../support/virtual-site";
import { bcdMeter, binaryMeter, SERIAL, startedSite } from "./support/site";

const zone = inZone("UTC");
afterAll(() => zone[Symbol.dispose]());

const JANUARY = { from: `${YEAR}-01-01`, to: `${YEAR}-01-31` };
const FEBRUARY = { from: `${YEAR}-02-01`, to: `${YEAR}-02-28` };
const BOTH = { from: JANUARY.from, to: FEBRUARY.to };

/** `series` is lines of "01-31T23:15 45375.00". The clock is set to each time, and the meter is polled then. */
async function siteWith(series, medium = "heat") {
  const [[firstTime, firstValue], ...rest] = series
    .trim()
    .split(/\s*[\n,]\s*/)
    .map((row) => row.split(" "));
  const meter = bcdMeter(medium, firstValue);
  const site = await startedSite([meter], { startAt: Date.parse(`${YEAR}-${firstTime}Z`) });
  for (const [time, value] of rest) {
    meter.shows = value;
    await site.setClock(`${YEAR}-${time}:00`);
  }
  site.figure = async (period) => {
    const [{ consumption, remark }] = await site.bill(period);
    return [Number(consumption), remark];
  };
  return site;
}

test("two high readings at the turn of the month are left out, and are kept", async () => {
  await using site = await siteWith(`01-01T00:00 45000.00, 01-31T23:30 45375.00, 01-31T23:45 700735.10
    02-01T00:00 700735.20, 02-01T00:15 45375.30, 02-01T00:30 45375.40, 03-01T00:00 45720.00`);
  expect(await site.figure(JANUARY)).toEqual([375, expect.stringContaining(`the 2 readings from ${YEAR}-01-31 23:45`)]);
  expect((await site.figure(BOTH))[0]).toBe(720);
  expect((await site.readings(BOTH)).map(([, ...rest]) => rest).slice(1, 5)).toEqual([
    ["45375.000", "polled"],
    ["700735.100", "polled", "wrong"],
    ["700735.200", "polled", "wrong"],
    ["45375.300", "polled"],
  ]);
});

test("two unlike wrong readings within a month change nothing, and need no remark", async () => {
  await using site = await siteWith(`01-01T00:00 45000.00, 01-10T12:00 45120.00, 01-10T12:15 99999.99, 01-10T12:30 0.00
    01-10T12:45 45120.40, 01-10T13:00 45120.50, 02-01T00:00 45375.00`);
  expect(await site.figure(JANUARY)).toEqual([375, ""]);
});

test("a register that counts from zero and then has its total back was not reset", async () => {
  await using site = await siteWith(`01-01T00:00 45000.00, 01-31T23:00 45375.00, 01-31T23:15 0.00, 01-31T23:30 0.10
    01-31T23:45 0.20, 02-01T00:00 0.30, 02-01T00:15 0.40, 02-01T00:30 45375.60, 02-01T00:45 45375.70, 03-01T00:00 45720.00`);
  expect(await site.figure(FEBRUARY)).toEqual([345, expect.stringContaining("no reading at the start")]);
  expect((await site.figure(BOTH))[0]).toBe(720);
});

test("a first reading of zero is no start reading", async () => {
  await using site = await siteWith(
    `01-01T00:00 0.00, 01-01T00:15 45000.10, 01-01T00:30 45000.20, 02-01T00:00 45375.00`,
  );
  expect(await site.figure(JANUARY)).toEqual([374.9, expect.stringContaining("is zero and left out")]);
});

test("a step is held back, and later bills say that the scale may have changed", async () => {
  await using site = await siteWith(`01-01T00:00 1100.00, 01-10T11:45 1103.00, 01-10T12:00 1103.01, 01-10T12:15 44120.80
    01-10T12:30 44121.20, 01-10T12:45 44121.60, 02-01T00:00 44400.00, 03-01T00:00 44800.00`);
  expect(await site.figure(JANUARY)).toEqual([
    282.21,
    `the register jumped up by 43017.790 kWh at ${YEAR}-01-10 12:15, which is held back and not counted`,
  ]);
  expect((await site.figure(FEBRUARY))[1]).toContain("may have had another scale since");
  const [{ periods }] = (await site.report("consumption", { ...JANUARY, period: "month" })).series;
  expect(periods).toEqual([
    { value: "282.210", complete: false, remark: expect.stringMatching(/^XYZ_10000001: the register jumped/) },
  ]);
});

test("a net register is billed by its change", async () => {
  await using site = await siteWith(`01-01T00:00 5000.00, 01-10T09:00 5100.00, 01-10T09:15 5100.10, 01-10T16:00 5088.00
    01-11T09:00 5096.00, 01-11T09:15 5096.10, 01-11T16:00 5081.00, 01-12T09:00 5089.00, 02-01T00:00 5090.00`);
  expect(await site.figure(JANUARY)).toEqual([90, expect.stringContaining("ran backwards")]);
});

test("eight digits that roll over during an outage lose nothing", async () => {
  await using site = await siteWith(`01-01T00:00 999700.00, 01-12T00:00 999890.00, 01-13T00:00 999910.00
    01-23T00:00 75.00, 01-24T00:00 92.00, 02-01T00:00 230.00`);
  expect(await site.figure(JANUARY)).toEqual([530, expect.stringContaining("rolled over")]);
});

test("a burst pipe is billed in full, with no remark", async () => {
  await using site = await siteWith(
    `01-01T00:00 120.000, 01-20T03:00 121.500, 01-20T03:15 123.700, 01-20T03:30 125.900, 01-20T09:00 174.300
    01-20T09:15 174.300, 02-01T00:00 175.200`,
    "water",
  );
  expect(await site.figure(JANUARY)).toEqual([55.2, ""]);
});

test("a factory that is back from its holiday is billed in full, with no remark", async () => {
  await using site =
    await siteWith(`01-01T00:00 80000.00, 01-21T06:00 80003.00, 01-21T06:15 80190.00, 01-21T06:30 80385.00
    01-21T18:00 89000.00, 02-01T00:00 170000.00`);
  expect(await site.figure(JANUARY)).toEqual([90_000, ""]);
});

test("a register that is frozen over the turn of the month leaves a remark on both bills", async () => {
  await using site =
    await siteWith(`01-01T00:00 45000.00, 01-25T00:00 45300.00, 02-01T00:00 45300.00, 02-05T00:00 45300.00
    02-05T00:15 45440.00, 02-05T00:30 45440.10, 03-01T00:00 45720.00`);
  expect(await site.figure(JANUARY)).toEqual([300, expect.stringContaining("stood still and then caught up")]);
  expect(await site.figure(FEBRUARY)).toEqual([420, expect.stringContaining("stood still and then caught up")]);
});

test("so does one that is frozen for a day, and catches up at an everyday rate", async () => {
  await using site =
    await siteWith(`01-01T00:00 45000.00, 01-31T12:00 45366.00, 02-01T00:00 45366.00, 02-01T11:45 45366.00
    02-01T12:00 45378.00, 02-01T12:15 45378.12, 03-01T00:00 45708.00`);
  expect(await site.figure(JANUARY)).toEqual([366, expect.stringContaining("stood still and then caught up")]);
});

test("a new scale within a gap has a remark, also on the next bill", async () => {
  await using site = await siteWith(`01-01T00:00 100.00, 01-10T00:00 165.00, 01-18T00:00 222.00, 01-22T00:00 2510.00
    01-26T00:00 2800.00, 02-01T00:00 3232.00, 03-01T00:00 5248.00`);
  expect((await site.figure(JANUARY))[1]).toContain("far faster than usual");
  expect((await site.figure(FEBRUARY))[1]).toContain("another scale");
});

test("a fall to a tenth may be a new scale, and a fall to zero is none", async () => {
  const before = "01-01T00:00 300.000, 01-15T12:00 303.500";
  await using tenth = await siteWith(`${before}, 01-15T12:15 30.350, 02-01T00:00 30.744, 03-01T00:00 31.416`, "water");
  expect((await tenth.figure(FEBRUARY))[1]).toContain("another scale");
  await using zero = await siteWith(`${before}, 01-15T12:15 0.002, 02-01T00:00 3.940, 03-01T00:00 10.660`, "water");
  expect(await zero.figure(FEBRUARY)).toEqual([6.72, ""]);
});

test("a young meter that fills a pool leaves the next bill alone", async () => {
  await using site = await siteWith(
    "01-01T00:00 1.000, 01-10T00:00 2.000, 01-14T00:00 62.400, 01-20T00:00 63.000, 02-01T00:00 64.300, 03-01T00:00 67.400",
    "water",
  );
  expect((await site.figure(JANUARY))[0]).toBe(63.3);
  expect(await site.figure(FEBRUARY)).toEqual([3.1, ""]);
});

test("high readings between two gaps leave a remark on the bill that ends with one", async () => {
  await using site =
    await siteWith(`01-01T00:00 20000.00, 01-26T00:00 20300.00, 01-30T00:00 20548.00, 02-01T00:00 20572.00
    02-01T00:15 20572.12, 02-02T00:00 20384.00, 03-01T00:00 20708.00`);
  expect((await site.figure(JANUARY))[1]).toContain("the end reading may be too high");
  expect((await site.figure(BOTH))[0]).toBe(708);
});

test("a reading of zero in the middle of a burst costs none of the burst", async () => {
  await using site = await siteWith(
    `01-01T00:00 300.000, 01-15T12:00 303.000, 01-15T12:15 303.002, 01-15T12:30 305.000, 01-15T12:45 0.000, 01-15T13:00 309.000
    01-15T13:15 311.000, 01-15T13:30 311.002, 02-01T00:00 315.000`,
    "water",
  );
  expect((await site.figure(JANUARY))[0]).toBe(15);
});

test("a roll-over far into a long outage is found by the register's rate", async () => {
  await using site = await siteWith(
    "01-01T00:00 700000.00, 01-05T00:00 760000.00, 01-10T00:00 835000.00, 01-26T00:00 75000.00, 02-01T00:00 165000.00",
  );
  expect(await site.figure(JANUARY)).toEqual([465_000, expect.stringContaining("rolled over")]);
});

test("a first reading of zero before a small total has a remark", async () => {
  await using site = await siteWith(
    "01-01T00:00 0.000, 01-01T00:15 0.700, 01-01T00:30 0.702, 01-01T00:45 0.705, 02-01T00:00 8.140",
    "water",
  );
  expect((await site.figure(JANUARY))[1]).toContain("far faster than usual");
});

test("a wrong clock for one poll erases nothing", async () => {
  await using site = await siteWith(
    `01-01T00:00 120.000, 01-18T10:00 121.400, 02-01T00:00 122.100, 02-15T10:00 123.300, 03-01T00:00 124.050
    03-08T10:00 124.900, 01-08T10:15 124.900, 03-08T10:30 124.910`,
    "water",
  );
  expect(await site.figure(JANUARY)).toEqual([2.1, ""]);
  expect((await site.figure(FEBRUARY))[0]).toBe(1.95);
  expect(await site.readings({ from: JANUARY.from, to: `${YEAR}-03-31`, all: true })).toHaveLength(8);
});

test("a stale date that a person sets and later corrects misplaces nothing", async () => {
  await using site = await siteWith(
    `01-01T00:00 120.000, 01-20T12:00 121.500, 01-28T00:00 121.900, 01-28T00:15 122.980, 02-11T00:15 122.980, 03-01T00:00 124.150`,
    "water",
  );
  expect(await site.figure(JANUARY)).toEqual([1.9, expect.stringContaining("clock seems to have been behind")]);
  expect((await site.figure(BOTH))[0]).toBe(4.15);
});

test.each([
  ["two high readings", [1000, 1100, 9_000_000, 9_000_000, 1400, 1500], "0.500"],
  ["one that is a little too high", [1000, 1100, 9000, 1300, 1400], "0.400"],
  ["five from zero", [5_000_000, 5_000_100, 1, 2, 3, 4, 5, 5_000_700], "0.700"],
  ["a first of zero", [0, 5_000_100, 5_000_200], "0.100"],
  ["a first that is too high", [9_000_000, 1000, 1100, 1200], "0.200"],
  ["every other one zero", [45_000_000, 0, 45_000_200, 0, 45_000_400, 0, 45_000_600], "0.600"],
  ["a first of zero and a later one", [0, 45_000_000, 45_000_100, 45_000_200, 0, 45_000_400], "0.400"],
  ["a reset", [1000, 1100, 5, 25, 55], "0.150"],
  ["a wrong one after a reset", [900_000, 900_100, 5, 105, 70_000_000, 305], "0.400"],
  ["32 signed bits that roll over", [2_147_483_400, 2_147_483_600, -2_147_483_496, -2_147_483_296], "0.600"],
  ["24 bits that roll over", [16_777_000, 16_777_200, 184, 384], "0.600"],
  ["a meter of 20 MW", [1e9, 1.005e9, 1.0101e9, 1.015e9, 1.02e9], "20000.000"],
])("of quarter-hour readings with %s, the true use is billed", async (_, [first, ...rest], expected) => {
  const meter = binaryMeter(1, first);
  await using site = await startedSite([meter]);
  await site.play(meter, rest);
  expect((await site.bill())[0].consumption).toBe(expected);
  expect(await site.readings({ meter: SERIAL, all: true })).toHaveLength(rest.length + 1);
});

test("a water meter that often turns back by a litre leaves nothing to decide", async () => {
  const meter = binaryMeter(1, 100_000, { medium: "water", header: "04 13" });
  await using site = await startedSite([meter]);
  const cycle = (start) => [start + 40, start + 39, start + 39, start + 50];
  await site.play(
    meter,
    [0, 1, 2, 3, 4].flatMap((count) => cycle(100_000 + 50 * count)),
  );
  expect((await site.bill())[0].consumption).toBe("0.250");
  expect((await site.succeed("GET /ext/history/doubts")).doubts).toEqual([]);
});

test("a reset at the start of a period belongs to the period before it alone", async () => {
  const meter = binaryMeter(1, 1000);
  await using site = await startedSite([meter]);
  await site.play(meter, [1100, 1200, 1300, 5, 15, 25, 35, 45]);
  const [{ periods }] = (await site.report("consumption", { period: "hour" })).series;
  expect(periods.slice(12, 14)).toEqual([
    { value: "0.300", complete: false, remark: expect.stringContaining("was reset") },
    { value: "0.040", complete: true },
  ]);
});
