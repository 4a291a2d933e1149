// The expected amounts are worked out in the comments.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { ROUTES } from "../support/routes";
import { inZone, YEAR } from "../support/virtual-site";
import { building, day, meter, NOVEMBER, query } from "./support";

const zone = inZone("UTC");
const meters = {
  Flat: meter(1, { kWh: 1000 }),
  Shop: meter(2, { tariff1: 500, tariff2: 200 }),
  Tap: meter(3, { m3: 20 }, { medium: "water" }),
  Heating: meter(4, { GJ: 10 }, { medium: "heat" }),
};
const ids = {};
let site;

const add = async (what, body) => (await site.succeed(`PUT /ext/${what}`, body)).id;
const lease = async (tenant, point, dates) =>
  add("tenancies", { tenant: ids[tenant], point: (await site.pointOf(point)).id, ...dates });
const draft = (tenant, days = {}) =>
  site.succeed(`GET /ext/statement-draft?${query({ tenant: ids[tenant], ...days })}`);
const charges = ({ lines }) =>
  lines.map(({ item, quantity, unit, amount }) => `${item}: ${quantity} ${unit} ${amount}`);

beforeAll(async () => {
  site = await building(meters);
  await site.at("11-16T00:00", {
    Flat: { kWh: 1123.45 },
    Tap: { m3: 24.125 },
    Shop: { tariff1: 600, tariff2: 230 },
    Heating: { GJ: 11 },
  });
  await site.at("11-21T00:00", {
    Flat: { kWh: 1150 },
    Tap: { m3: 25 },
    Shop: { tariff1: 650, tariff2: 240 },
    Heating: { GJ: 11.5 },
  });
  await site.at("12-01T00:00", {
    Flat: { kWh: 1250.5 },
    Tap: { m3: 27 },
    Shop: { tariff1: 700, tariff2: 250.5 },
    Heating: { GJ: 12 },
  });
  for (const name of ["Flat 2, first", "Flat 2, second", "Bakery"]) ids[name] = await add("tenants", { name });
  for (const point of ["Flat", "Tap"]) {
    await lease("Flat 2, first", point, { from: day("01-01") });
    await lease("Flat 2, second", point, { from: day("11-16"), ends_previous: true });
  }
  for (const point of ["Shop", "Heating"]) await lease("Bakery", point, { from: day("01-01") });
  const electricity = { medium: "electricity", standing_charge: "9,90", vat_percent: 19 };
  await add("prices", { ...electricity, from: day("01-01"), unit_price: "0.31", tariff_prices: [null, "0.205"] });
  await add("prices", { ...electricity, from: day("11-21"), unit_price: 0.33, vat_percent: "19.0" });
  await add("prices", { medium: "water", from: day("01-01"), unit_price: "4.20", vat_percent: 7 });
});
afterAll(async () => {
  await site[Symbol.asyncDispose]();
  zone[Symbol.dispose]();
});

test("a tenant who leaves pays to the last day, and a half cent goes up", async () => {
  const { statement, obstacles } = await draft("Flat 2, first");
  expect(charges(statement)).toEqual([
    // 123.45 x 0.31 = 38.2695
    "Electricity: 123.45 kWh 38.27",
    "Standing charge for electricity: 15 days 4.95",
    // 4.125 x 4.20 = 17.325
    "Water: 4.125 m³ 17.33",
  ]);
  // 43.22 x 0.19 = 8.2118, and 17.33 x 0.07 = 1.2131
  expect(statement.vat.map(({ amount }) => amount)).toEqual(["8.21", "1.21"]);
  expect([statement.net, statement.total, statement.doubts, obstacles]).toEqual(["60.55", "69.97", [], []]);
});

test("the next tenant begins at that reading, and a new price cuts the period", async () => {
  const { statement } = await draft("Flat 2, second");
  expect(statement.readings[0]).toMatchObject({
    start: "1123.45",
    start_time: `${day("11-16")} 00:00`,
    end: "1150.00",
  });
  expect(charges(statement)).toEqual([
    // 26.55 x 0.31 = 8.2305, and 100.5 x 0.33 = 33.165
    "Electricity: 26.55 kWh 8.23",
    "Standing charge for electricity: 5 days 1.65",
    "Electricity: 100.50 kWh 33.17",
    "Standing charge for electricity: 10 days 3.30",
    "Water: 2.875 m³ 12.08",
  ]);
  // 46.35 x 0.19 = 8.8065, and 12.08 x 0.07 = 0.8456
  expect(statement.total).toBe("68.09");
});

test("tariffs have their own prices, joules are billed in kWh, and a missing price prevents issuing", async () => {
  const request = { tenant: ids.Bakery, ...NOVEMBER };
  expect(await site.refusal("PUT /ext/statements", request)).toBe(
    `409 heat has no price from ${day("11-01")} to ${day("11-30")}`,
  );
  await add("prices", { medium: "heat", from: day("01-01"), unit_price: "0.12", standing_charge: 20 });
  const { statement } = await draft("Bakery");
  expect(charges(statement)).toEqual([
    "Electricity, tariff 1: 150.00 kWh 46.50",
    "Electricity, tariff 2: 40.00 kWh 8.20",
    "Standing charge for electricity: 20 days 6.60",
    // 60.5 x 0.33 = 19.965
    "Electricity: 60.50 kWh 19.97",
    "Standing charge for electricity: 10 days 3.30",
    // 2 GJ are 555.556 kWh
    "Heat: 555.556 kWh 66.67",
    "Standing charge for heat: 1 month 20.00",
  ]);
  expect(statement.readings.at(-1)).toMatchObject({ start: "10.000", end: "12.000", reading_unit: "GJ" });
  expect(statement.notes.at(-1)).toEndWith("It is no statutory heating-cost allocation.");
});

test("issuing numbers and freezes a statement, and no day is billed twice", async () => {
  const request = { tenant: ids["Flat 2, first"], ...NOVEMBER };
  expect(await site.refusal("PUT /ext/statements", { ...request, total: "69.00" })).toStartWith(
    "409 the total is now 69.97",
  );
  const both = await Promise.all([site.api("PUT /ext/statements", request), site.api("PUT /ext/statements", request)]);
  expect(both.map(({ json }) => json.number ?? json.des).sort()).toEqual([
    `${YEAR}-0001`,
    `statement ${YEAR}-0001 already bills ${day("11-01")} to ${day("11-30")}; correct that one instead`,
  ]);
  const files = () =>
    Promise.all(["", "/csv", "/pdf"].map(async (form) => (await site.api(`GET /ext/statements/1${form}`)).bytes));
  const before = await files();
  await site.succeed("POST /ext/prices/3", { unit_price: "5" });
  await site.succeed(`POST /ext/tenants/${request.tenant}`, { address: "Elsewhere" });
  await site.succeed("POST /ext/statement-settings", { currency: "chf", locale: "de-CH" });
  expect(await files()).toEqual(before);
  expect(await site.refusal(`DELETE /ext/tenants/${request.tenant}`)).toStartWith(
    "409 Flat 2, first has issued statements",
  );

  const { id, number } = await site.succeed("PUT /ext/statements", { ...request, corrects: 1 });
  expect((await site.succeed(`GET /ext/statements/${id}`)).statement).toMatchObject({
    corrects: `${YEAR}-0001`,
    currency: "CHF",
  });
  expect((await site.succeed("GET /ext/statements/1")).corrected_by).toBe(number);
});

test("a doubtful reading is warned of first, and stands on the statement", async () => {
  const request = { tenant: ids["Flat 2, second"], from: day("11-16"), to: day("11-25") };
  expect(await site.refusal("PUT /ext/statements", request)).toContain(
    "Flat, meter XYZ_10000001: fewer than two readings",
  );
  const { id } = await site.succeed("PUT /ext/statements", { ...request, accept_doubts: true });
  expect((await site.succeed(`GET /ext/statements/${id}`)).statement.doubts).toHaveLength(2);
  const today = { tenant: ids.Bakery, from: day("12-01"), to: day("12-01"), accept_doubts: true };
  expect(await site.refusal("PUT /ext/statements", today)).toBe(`409 the last day, ${day("12-01")}, has not ended`);
});

test("a virtual point is billed from its parts, and letting a meter with its sub-meter is a doubt", async () => {
  await site.feed("Shop", "Flat");
  expect((await draft("Bakery")).statement.doubts).toEqual([
    "Shop includes Flat, which is billed by itself too; a virtual point can take it out",
  ]);
  const formula = [
    { point: (await site.pointOf("Shop")).id, share: 1 },
    { point: (await site.pointOf("Flat")).id, share: -0.5 },
  ];
  await add("points", { name: "Rest", formula });
  ids.Hall = await add("tenants", { name: "Hall" });
  await lease("Hall", "Rest", { from: day("11-21") });
  const { statement } = await draft("Hall");
  // Both parts are let to others. The shop has used 60.50 kWh, and half of the flat is 50.25.
  expect(statement.readings).toMatchObject([{ point: "Other tenants' meters", quantity: "10.25" }]);
  // 10.25 x 0.33 = 3.3825
  expect(charges(statement)[0]).toBe("Electricity: 10.25 kWh 3.38");
});

test("bad tenancies, prices and settings are refused with their cause", async () => {
  const flat = (await site.pointOf("Flat")).id;
  const refusals = [
    [
      "PUT /ext/tenancies",
      { tenant: ids.Bakery, point: flat, from: day("11-15") },
      `409 Flat 2, first has Flat from ${day("01-01")} to ${day("11-15")}`,
    ],
    [
      "PUT /ext/tenancies",
      { tenant: ids.Bakery, point: flat, from: day("02-30") },
      "400 from must be a date such as 2027-01-31",
    ],
    ["PUT /ext/prices", { medium: "water", from: day("01-01"), unit_price: 1 }, "409 water already has a price from"],
    [
      "PUT /ext/prices",
      { medium: "gas", from: day("01-01"), unit_price: "1,250" },
      "400 unit_price 1,250 could mean two things",
    ],
    [
      "PUT /ext/prices",
      { medium: "gas", from: day("01-01"), unit_price: 1, vat_percent: 190 },
      "400 vat_percent must be from 0 to 100",
    ],
    [
      "PUT /ext/tenants",
      { name: "A", email: "a@example.com\r\nBcc: b@example.com" },
      "400 email must be one mail address",
    ],
    ["PUT /ext/tenants", { name: "A", login: "admin" }, "409 login admin has access to meters"],
    ["POST /ext/statement-settings", { currency: "EUX" }, "400 currency EUX is no known code"],
    ["POST /ext/statement-settings", { locale: "German please" }, "400 locale must be a language tag"],
  ];
  for (const [line, body, refusal] of refusals) expect(await site.refusal(line, body)).toStartWith(refusal);
});

test("a tenant's login sees only its own days and statements, on every route", async () => {
  const second = await site.addUser("second");
  await site.succeed(`POST /ext/tenants/${ids["Flat 2, second"]}`, { login: "second" });
  expect(
    await site.refusal("PUT /users/second/bindings", { serial: meters.Flat.serial, access: "View Only" }),
  ).toStartWith("409");
  const get = (path) => site.succeed(`GET ${path}`, undefined, second);
  const { rows } = await get(`/ext/history/billing?${query()}`);
  expect(rows.map(({ start, consumption }) => [start, consumption])).toEqual([
    ["1123.45", "127.05"],
    ["24.125", "2.875"],
  ]);
  expect((await get("/ext/overview")).media.map(({ last_month }) => last_month.value)).toEqual(["127.05", "2.875"]);
  expect((await get("/ext/statements")).statements.map(({ name }) => name)).toEqual(["Flat 2, second"]);

  // The first tenant's readings and sums, and the names and serials of the others.
  const secret = /1000\.00|20\.000|\b123\.45|\b4\.125|\b250\.50|Flat 2, first|Bakery|Shop|Heating|XYZ_1000000[24]/;
  const search = `?${query({ meter: meters.Flat.serial, period: "day", register: "active_import", first: day("11-01") })}`;
  const answered = [];
  for (const { method, path, query: schema } of ROUTES) {
    if (method !== "GET" || /live$|frames$/.test(path)) continue;
    const line = `GET ${path.replace(":serial", meters.Flat.serial).replace(":user", "second").replace(/:\w+/g, "1")}`;
    const known = [...new URLSearchParams(search)].filter(([key]) => key in (schema?.properties ?? {}));
    for (const fields of [known, known.filter(([key]) => key !== "meter")]) {
      const { status, text } = await site.api(
        fields.length > 0 ? `${line}?${new URLSearchParams(fields)}` : line,
        undefined,
        second,
      );
      expect([line, secret.exec(text)?.[0]]).toEqual([line, undefined]);
      if (status === 200) answered.push(path);
    }
  }
  expect(answered).toEqual(
    expect.arrayContaining([
      "/ext/history/consumption",
      "/ext/points/consumption",
      "/ext/history/billing.csv",
      "/metrics",
    ]),
  );
  expect(
    answered.filter((path) => /:serial|:id|readings|gauges|around/.test(path) && !path.includes("lasterror")),
  ).toEqual([]);
});

test("in the CSV file, names stay text and amounts stay numbers", async () => {
  await site.succeed(`POST /ext/tenants/${ids.Bakery}`, { name: '=SUM(A1);"Bakery"' });
  const { id, number } = await site.succeed("PUT /ext/statements", {
    tenant: ids.Bakery,
    ...NOVEMBER,
    accept_doubts: true,
  });
  const { text, headers } = await site.api(`GET /ext/statements/${id}/csv?dialect=semicolon`);
  expect(headers["content-disposition"]).toBe(`attachment; filename="statement-${number}.csv"`);
  // 84.57 with 16.07 of VAT, and 86.67 with none
  expect(text).toContain(
    `${number};"'=SUM(A1);""Bakery""";Total;;;${day("11-01")};${day("11-30")};;;;;;;;;;;187,31;CHF;\r\n`,
  );
});
