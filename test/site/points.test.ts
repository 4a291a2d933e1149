import { afterAll, beforeAll, expect, test } from "bun:test";
import { inZone } from "../support/virtual-site";
import { building, day, meter, query } from "./support";

const zone = inZone("UTC");
const meters = {
  Main: meter(1, { kWh: 5000, exported: 100 }),
  Bakery: meter(2, { kWh: 2000 }),
  Oven: meter(3, { kWh: 700 }),
  Lift: meter(4, { kWh: 10 }),
  Sun: meter(5, { kWh: 3, exported: 9000 }),
  Tap: meter(6, { m3: 20 }, { medium: "water" }),
};
let site;

beforeAll(async () => {
  site = await building(meters);
  await site.at("12-01T00:00", {
    Main: { kWh: 5991.25, exported: 140 },
    Bakery: { kWh: 2600 },
    Oven: { kWh: 1100 },
    Lift: { kWh: 15 },
    Sun: { kWh: 4, exported: 9301 },
    Tap: { m3: 31.5 },
  });
});
afterAll(async () => {
  await site[Symbol.asyncDispose]();
  zone[Symbol.dispose]();
});

async function sum(fields = {}, caller?) {
  const reply = await site.succeed(
    `GET /ext/history/consumption?${query({ period: "month", registers: "active_import", ...fields })}`,
    undefined,
    caller,
  );
  return [
    reply.series[0].periods[0].value,
    reply.sub_meters
      .map((serial) => serial.at(-1))
      .sort()
      .join(""),
  ];
}

async function flows(name, caller?) {
  const { id } = await site.pointOf(name);
  const { points } = await site.succeed(`GET /ext/points/consumption?${query({ point: id })}`, undefined, caller);
  const { used, fed_in, unmetered } = points[0];
  return [used, fed_in, unmetered].map((figures) => figures && Number(figures[0].value));
}

test("each meter has a point by itself, and with no tree all are added", async () => {
  expect(await site.pointOf("Tap")).toMatchObject({
    medium: "water",
    meter: "XYZ_10000006",
    meters: [{ serial: "XYZ_10000006" }],
  });
  expect(await sum()).toEqual(["1997.25", ""]);
});

test("a factor multiplies the consumption and leaves the readings", async () => {
  await site.changePoint("Lift", { factor: "200 A / 5 A" });
  expect((await site.bill({ ...Object.fromEntries(query()), location: "Lift" }))[0]).toMatchObject({
    start: "10.00",
    end: "15.00",
    consumption: "200.00",
    factor: "40",
    doubtful: false,
  });
});

test("a sum counts each unit once, at any depth, and names the meters that it does not add", async () => {
  await site.feed("Main", "Bakery", "Lift", "Sun");
  await site.feed("Bakery", "Oven");
  expect(await sum()).toEqual(["991.25", "2345"]);
  expect(await sum({ meter: "XYZ_10000001,XYZ_10000003" })).toEqual(["991.25", "3"]);
  expect(await sum({ meter: "XYZ_10000003,XYZ_10000004" })).toEqual(["600.00", ""]);
  expect(await sum({}, await site.addUser("baker", ["XYZ_10000002", "XYZ_10000003"]))).toEqual(["600.00", "3"]);
});

test("the unmetered rest takes the sun into account", async () => {
  await site.changePoint("Sun", { generator: true });
  // 991.25 in, 40 out and 300 made is 1251.25 used, of which 600 and 200 are metered.
  expect(await flows("Main")).toEqual([1251.25, 40, 451.25]);
  expect(await flows("Bakery")).toEqual([600, undefined, 200]);
  expect(await flows("Sun")).toEqual([1, 301, undefined]);
});

test("a virtual point is a signed sum of shares, and keeps its parts from going", async () => {
  const formula = [
    { point: (await site.pointOf("Bakery")).id, share: 1 },
    { point: (await site.pointOf("Oven")).id, share: "-1" },
    { point: (await site.pointOf("Lift")).id, share: "0,25" },
  ];
  const { id } = await site.succeed("PUT /ext/points", { name: "Shop floor", formula });
  expect(await flows("Shop floor")).toEqual([250, undefined, undefined]);
  expect(await site.refusal("PUT /ext/points", { name: "More", formula: [{ point: id, share: 1 }] })).toBe(
    "400 formula names Shop floor, which is virtual; name its parts instead",
  );
  expect(await site.refusal(`DELETE /ext/points/${formula[0].point}`)).toBe(
    "409 Bakery cannot be removed, since it holds a meter's history",
  );
  await site.succeed(`DELETE /ext/points/${id}`);
  expect(await site.pointOf("Shop floor")).toBeUndefined();
});

test("the overview has each medium's last month, and where this month's goes", async () => {
  await site.at("12-01T02:00", {
    Main: { kWh: 6001.25 },
    Bakery: { kWh: 2606 },
    Oven: { kWh: 1104 },
    Sun: { exported: 9302 },
  });
  const [electricity, water] = (await site.succeed("GET /ext/overview")).media;
  expect(electricity).toMatchObject({
    roots: 1,
    today: { value: "11.00" },
    last_month: { value: "1251.25" },
    made: { today: { value: "1.00" } },
    users: [{ name: "Oven", value: "4.00" }, { name: "Lift" }],
    unmetered: { value: "7.00" },
  });
  expect([electricity.today.incomplete, electricity.hours[1]]).toEqual([
    undefined,
    { value: "11.00", incomplete: true },
  ]);
  expect(water).toMatchObject({ medium: "water", unit: "m³", last_month: { value: "11.500" } });
});

test("a tree that cannot be is refused, with the reason", async () => {
  const refusal = async (name, changes) => site.refusal(`POST /ext/points/${(await site.pointOf(name)).id}`, changes);
  const fedBy = async (name) => ({ fed_by: (await site.pointOf(name)).id });
  expect(await refusal("Main", await fedBy("Oven"))).toBe("400 fed_by is Oven, which is itself fed by Main");
  expect(await refusal("Main", await fedBy("Main"))).toBe("400 fed_by is Main itself");
  expect(await refusal("Tap", await fedBy("Main"))).toBe(
    "400 fed_by is Main, which measures electricity and not water",
  );
  expect(await refusal("Tap", { fed_by: 999 })).toBe("404 there is no metering point 999");
  for (const factor of ["0", "100/3", "1,000", "-2", "forty"])
    expect(await refusal("Lift", { factor })).toBe("400 factor must be a number such as 40, or a ratio such as 200/5");
});

test("sub-meters count for the time before their main meter came", async () => {
  const late = meter(7, { m3: 500 }, { medium: "water" });
  site.segments["mbus-wired"].slaves.push(late);
  await site.scanFor(7);
  await site.succeed("PUT /meters", { serial: late.serial, alias: "Water main" });
  await site.feed("Water main", "Tap");
  await site.settle();
  expect(await sum({ registers: "volume", meter: `XYZ_10000006,${late.serial}`, to: day("11-30") })).toEqual([
    "11.500",
    "",
  ]);
});
