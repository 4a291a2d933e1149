import { afterAll, expect, test } from "bun:test";
import { inZone, YEAR } from "../support/virtual-site";
import { bcdMeter, binaryMeter, SERIAL, startedSite } from "./support/site";

const zone = inZone("UTC");
afterAll(() => zone[Symbol.dispose]());

const JANUARY = { from: `${YEAR}-01-01`, to: `${YEAR}-01-31` };
const FEBRUARY = { from: `${YEAR}-02-01`, to: `${YEAR}-02-28` };

/** A heat meter in the Bakery that has used 375 kWh in January and 175 up to 15 February. */
async function untilMidFebruary() {
  const meter = bcdMeter("heat", "45000.00");
  const site = await startedSite([meter], { startAt: Date.UTC(YEAR, 0, 1) });
  await site.succeed(`POST /meters/${SERIAL}`, { location: "Bakery" });
  site.show = (value, time) => {
    meter.shows = value;
    return site.setClock(`${YEAR}-${time}:00`);
  };
  site.used = async (query) =>
    (await site.bill(query)).map((row) => `${row.location} ${row.consumption} ${row.remark}`.trim());
  await site.show("45375.00", "02-01T00:00");
  await site.show("45550.00", "02-15T00:00");
  return site;
}

test("a move applies from its moment, and leaves earlier bills alone", async () => {
  await using site = await untilMidFebruary();
  await site.succeed(`POST /meters/${SERIAL}`, { location: "Flat 2" });
  await site.show("45720.00", "03-01T00:00");
  expect(await site.used({ ...JANUARY, location: "Bakery" })).toEqual(["Bakery 375.000"]);
  expect(await site.used({ ...JANUARY, location: "Flat 2" })).toEqual([]);
  expect(await site.used(FEBRUARY)).toEqual(["Bakery 175.000", "Flat 2 170.000"]);
  const { series } = await site.report("consumption", {
    from: JANUARY.from,
    to: FEBRUARY.to,
    period: "month",
    location: "Bakery",
  });
  expect(series[0].periods).toEqual([
    { value: "375.000", complete: true },
    { value: "175.000", complete: true },
  ]);
  const stay = { serial: SERIAL, alias: SERIAL, medium: "heat (outlet)", removed: false };
  expect((await site.succeed("GET /ext/locations")).locations).toEqual([
    { location: "Bakery", meters: [{ ...stay, to: `${YEAR}-02-15T00:00:00Z` }] },
    { location: "Flat 2", meters: [{ ...stay, from: `${YEAR}-02-15T00:00:00Z` }] },
  ]);
});

test("a move from a given date takes the place of later ones, and outlasts a restart", async () => {
  await using site = await untilMidFebruary();
  await site.succeed(`POST /meters/${SERIAL}`, { location: "Mistake" });
  await site.succeed("POST /ext/locations/move", { meter: SERIAL, location: "Flat 2", from: `${YEAR}-02-01` });
  await site.restart();
  await site.setClock(`${YEAR}-02-15T00:00:30`);
  await site.show("45720.00", "03-01T00:00");
  expect(await site.used({ from: JANUARY.from, to: FEBRUARY.to })).toEqual(["Bakery 375.000", "Flat 2 345.000"]);
  expect((await site.succeed("GET /meters")).locations[0].location).toBe("Flat 2");
});

test.each([
  [`POST /meters/${SERIAL}`, {}],
  ["POST /ext/locations/move", { meter: SERIAL }],
])("the first location that a meter gets by %s holds all its past", async (line, body) => {
  const meter = binaryMeter(1, 1000);
  await using site = await startedSite([meter]);
  await site.play(meter, [1100, 1200]);
  await site.succeed(line, { ...body, location: "Bakery" });
  expect(await site.bill()).toMatchObject([{ location: "Bakery", consumption: "0.200" }]);
});

test("a move in a gap says so on both sides, and the two add up", async () => {
  await using site = await untilMidFebruary();
  await site.succeed("POST /ext/locations/move", {
    meter: SERIAL,
    location: "Flat 2",
    from: `${YEAR}-02-10T12:00+01:00`,
  });
  await site.show("45720.00", "03-01T00:00");
  expect(await site.used(FEBRUARY)).toEqual([
    "Bakery undefined fewer than two readings in the period",
    "Flat 2 345.000 no reading at the start of the period",
  ]);
});

test("a new name applies to all of a location's past, and to a meter that was swapped out", async () => {
  const old = binaryMeter(1, 900_000);
  const fresh = binaryMeter(2, 20);
  await using site = await startedSite([old, fresh]);
  for (const serial of [SERIAL, "XYZ_10000002"]) await site.succeed(`POST /meters/${serial}`, { location: "Shop" });
  await site.play(old, [900_400, 900_800]);
  await site.succeed(`DELETE /meters/${SERIAL}`);
  await site.play(fresh, [220, 420]);
  await site.succeed("POST /ext/locations/rename", { location: "Shop", name: "Shop 1" });
  expect((await site.bill({ location: "Shop 1" })).map(({ consumption }) => consumption)).toEqual(["0.800", "0.400"]);
  expect((await site.succeed("GET /ext/locations")).locations.map(({ location }) => location)).toEqual(["Shop 1"]);

  await site.succeed("POST /ext/locations/move", { meter: SERIAL, location: "Store", from: `${YEAR}-01-01` });
  expect((await site.bill({ location: "Store" })).map(({ consumption }) => consumption)).toEqual(["0.800"]);
});

test("a name is one location, however its accents were typed", async () => {
  await using site = await startedSite([binaryMeter(1, 1000), binaryMeter(2, 1000)]);
  await site.succeed(`POST /meters/${SERIAL}`, { location: "B\u00fcro" });
  await site.succeed("POST /meters/XYZ_10000002", { location: "Bu\u0308ro" });
  for (const location of ["B\u00fcro", "Bu\u0308ro"]) expect(await site.bill({ location })).toHaveLength(2);
  await site.succeed("POST /ext/locations/rename", { location: "Bu\u0308ro", name: "Office" });
  expect(await site.bill({ location: "Office" })).toHaveLength(2);
});

test("a meter that is removed and later registered elsewhere is in neither place between", async () => {
  await using site = await untilMidFebruary();
  await site.succeed(`DELETE /meters/${SERIAL}`);
  await site.show("45600.00", "04-01T00:00");
  site.gateway.scanner.start(
    2,
    new Map([["mbus-wired", { scope: { mode: "addresses", addresses: [1] }, options: {} }]]),
  );
  await site.timers.run(site.gateway.scanner.finished);
  await site.succeed("PUT /meters", { serial: SERIAL, location: "Flat 2" });
  await site.settle();
  await site.show("45700.00", "05-01T00:00");
  expect(await site.used({ from: FEBRUARY.from, to: `${YEAR}-04-30` })).toEqual([
    "Bakery 175.000",
    `Flat 2 100.000 it was mounted at ${YEAR}-04-01 00:00`,
  ]);
});

test.each([
  ["move", { meter: "nobody", location: "A" }, "404 the history has no meter nobody"],
  ["move", { meter: SERIAL, location: "A", from: "2099-01-01" }, "400 from is in the future"],
  ["move", { meter: SERIAL, location: "A", from: "1.2.2027" }, "400 from must be a time such as"],
  ["move", { meter: SERIAL, location: "A", since: "2027-01-01" }, "400 "],
  ["rename", { location: "Unknown", name: " " }, "400 name is empty"],
  ["rename", { location: "Nowhere", name: "A" }, '404 no meter has been in the location "Nowhere"'],
])("%s refuses %j", async (action, body, expected) => {
  await using site = await startedSite([binaryMeter(1, 1000)]);
  expect(await site.refusal(`POST /ext/locations/${action}`, body)).toStartWith(expected);
});

test("a location in another letter case is the same location, and can be renamed to that case", async () => {
  await using site = await startedSite([binaryMeter(1, 1000), binaryMeter(2, 1000)]);
  const locations = async () => [
    (await site.succeed("GET /meters")).locations.map(({ location }) => location),
    (await site.succeed("GET /ext/locations")).locations.map(({ location }) => location),
  ];
  await site.succeed("POST /meters/XYZ_10000001", { location: "basement west" });
  await site.succeed("POST /meters/XYZ_10000002", { location: "Basement  West" });
  expect(await locations()).toEqual([["basement west"], ["basement west"]]);
  expect(await site.bill({ location: "BASEMENT WEST" })).toHaveLength(2);
  await site.succeed("POST /ext/locations/rename", { location: "basement west", name: "Basement West" });
  expect(await locations()).toEqual([["Basement West"], ["Basement West"]]);
});
