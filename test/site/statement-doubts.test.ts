// What a statement makes of faulty meters, generators and points that are let more than once.
import { afterAll, expect, test } from "bun:test";
import { inZone, YEAR } from "../support/virtual-site";
import { building, day, meter, NOVEMBER, query } from "./support";

const zone = inZone("UTC");
afterAll(() => zone[Symbol.dispose]());

/** In November the main meter counts 500 kWh and the flat 100, and the sun makes 300 while its inverter uses 2. */
async function house() {
  const site = await building({
    Main: meter(1, { kWh: 1000 }),
    Flat: meter(2, { kWh: 200 }),
    Sun: meter(3, { kWh: 10, exported: 4000 }),
  });
  await site.feed("Main", "Flat");
  await site.changePoint("Sun", { generator: true });
  await site.at("12-01T00:00", { Main: { kWh: 1500 }, Flat: { kWh: 300 }, Sun: { kWh: 12, exported: 4300 } });
  await site.succeed("PUT /ext/prices", { medium: "electricity", from: day("01-01"), unit_price: "0.30" });
  /** Lets a point, or a new virtual one of `shares`, to a new tenant. Returns a way to draft their November. */
  site.let = async (name, shares, days = {}) => {
    const formula = [];
    for (const [part, share] of Object.entries(shares ?? {}))
      formula.push({ point: (await site.pointOf(part)).id, share });
    if (shares) await site.succeed("PUT /ext/points", { name, formula });
    const { id: tenant } = await site.succeed("PUT /ext/tenants", { name });
    const point = (await site.pointOf(name)).id;
    await site.succeed("PUT /ext/tenancies", { tenant, point, from: day("01-01"), ...days });
    site.tenants = { ...site.tenants, [name]: tenant };
    return async (other = {}) =>
      (await site.succeed(`GET /ext/statement-draft?${query({ tenant, ...other })}`)).statement;
  };
  return site;
}

test("a generator in a formula is billed for what it has made", async () => {
  await using site = await house();
  expect((await (await site.let("A third of the sun", { Sun: "0.33" }))()).total).toBe("29.70");
  expect((await (await site.let("Sun"))()).total).toBe("0.60");
});

test("shares that make more than a whole are a doubt, and so is a sub-meter that is left in", async () => {
  await using site = await house();
  const rest = await site.let("Rest", { Main: "0.7", Flat: "-0.7" });
  await site.let("Other rest", { Main: "0.3", Flat: "-0.3" });
  await site.let("Flat");
  expect(await rest()).toMatchObject({ total: "84.00", doubts: [] });

  await site.let("Flat again", { Flat: "0.5" }, { from: day("11-30") });
  expect((await rest()).doubts).toEqual([
    "Main includes Flat, which is billed by itself too; a virtual point can take it out",
  ]);
  await site.let("Main again", { Main: "0.01" });
  expect((await rest()).doubts).toEqual(["more than the whole of Main is let, so some of its units are billed twice"]);
});

test("a statement withholds the readings and doubts of a part that is let to another tenant", async () => {
  await using site = await house();
  const rest = await site.let("Rest", { Main: "1", Flat: "-1" });
  const rowsOf = ({ readings }) => readings.map(({ point, start, end, quantity }) => [point, start, end, quantity]);
  await site.let("Flat", undefined, { from: day("11-30") });
  expect(rowsOf(await rest({ to: day("11-29") })).map(([point]) => point)).toEqual(["Main", "Flat"]);
  expect(rowsOf(await rest())).toEqual([
    ["Main", "1000.00", "1500.00", "500.00"],
    ["Other tenants' meters", undefined, undefined, "-100.00"],
  ]);
  expect((await rest()).total).toBe("120.00");

  const withoutEndReading = await rest({ to: day("12-15") });
  await site.at("12-20T00:00", { Main: { kWh: 1600 }, Flat: { kWh: 310 } });
  const inDoubt = await rest({ to: day("12-15") });
  expect(inDoubt.doubts).toContain("the meter of another tenant is in doubt, as that tenant's own statement explains");
  expect(JSON.stringify([withoutEndReading, inDoubt])).not.toMatch(/Flat|XYZ_10000002/);
});

test("a sub-meter that exceeds its feeder is in doubt for its own days, and by a symptom until that is accepted", async () => {
  await using site = await house();
  const flat = await site.let("Flat");
  await site.changePoint("Flat", { factor: "40" });
  await site.at("12-02T00:00", { Main: { kWh: 1520 }, Flat: { kWh: 304 } });
  await site.onBus(site.succeed("POST /ext/meters/XYZ_10000001/health"));
  expect((await flat()).doubts).toEqual([
    "Flat has counted more than Main, which feeds it",
    "Flat, meter XYZ_10000002: together with others, it counts more than the meter that feeds them",
  ]);
  const [{ key }] = (await site.succeed("GET /ext/meters/XYZ_10000001/health")).symptoms;
  await site.succeed("POST /ext/meters/XYZ_10000001/symptoms", { symptom: key, accepted: true });
  expect((await flat()).doubts).toEqual(["Flat has counted more than Main, which feeds it"]);
});

test("a wiring fault is a doubt while it stands, and afterwards for the days on which it stood", async () => {
  await using site = await house();
  const main = await site.let("Main");
  const december = { from: day("12-01"), to: day("12-31") };
  const check = async (factor) => {
    await site.changePoint("Flat", { factor });
    await site.gateway.meterHealth.checkHistory();
    await site.timers.advance(1_000_000);
  };
  await site.at("12-02T00:00", { Main: { kWh: 1520 }, Flat: { kWh: 304 } });
  await check("40");
  const fault = "its sub-meters have counted more in a day than it has";
  expect((await main()).doubts).toEqual([`Main, meter XYZ_10000001: ${fault}, found on ${day("12-02")}`]);
  await check("1");
  expect((await main()).doubts).toEqual([]);
  expect((await main(december)).doubts).toContain(
    `Main, meter XYZ_10000001: until ${day("12-02")} it had the fault "${fault}"`,
  );
});

test("a short tenancy does not end a longer one for good", async () => {
  await using site = await house();
  await site.let("Flat");
  const { id: tenant } = await site.succeed("PUT /ext/tenants", { name: "Guests" });
  const stay = { tenant, point: (await site.pointOf("Flat")).id, from: day("11-05"), to: day("11-09") };
  expect(await site.refusal("PUT /ext/tenancies", { ...stay, ends_previous: true })).toEndWith(
    "end that tenancy first",
  );
});

test("days that were issued to a tenant who had moved out are in doubt for the next, until that is corrected", async () => {
  await using site = await house();
  await site.let("Flat");
  const november = { ...NOVEMBER, tenant: site.tenants.Flat };
  const { id } = await site.succeed("PUT /ext/statements", november);
  const enter = { meter: "XYZ_10000002", register: "active_import", action: "enter" };
  await site.succeed("PUT /ext/history/decisions", { ...enter, time: `${day("11-16")}T00:00:00Z`, value: "260" });
  const { id: tenant } = await site.succeed("PUT /ext/tenants", { name: "Next" });
  const point = (await site.pointOf("Flat")).id;
  await site.succeed("PUT /ext/tenancies", { tenant, point, from: day("11-16"), ends_previous: true });
  const next = async () => (await site.succeed(`GET /ext/statement-draft?${query({ tenant })}`)).statement;
  expect((await next()).doubts).toEqual([
    `Flat, meter XYZ_10000002: statement ${YEAR}-0001 has already billed some of these units`,
  ]);

  const correction = { ...november, corrects: id };
  expect(await site.refusal("PUT /ext/statements", { ...correction, from: day("10-01"), to: day("10-31") })).toBe(
    `409 statement ${YEAR}-0001 is for other days, ${day("11-01")} to ${day("11-30")}`,
  );
  expect(await site.refusal("PUT /ext/statements", { ...correction, to: day("11-15") })).toContain(
    "it leaves out some days",
  );
  await site.succeed("PUT /ext/statements", { ...correction, total: "18.00" });
  expect(await next()).toMatchObject({ total: "12.00", doubts: [] });
});

test.each([
  ["250", "has already billed some of these units"],
  ["310", "ended at an earlier reading, so the units between are not billed"],
])("a month that begins at %s where the last was issued up to 300 is in doubt", async (value, doubt) => {
  await using site = await house();
  const flat = await site.let("Flat");
  await site.succeed("PUT /ext/statements", { ...NOVEMBER, tenant: site.tenants.Flat });
  await site.at("12-03T00:00", { Main: { kWh: 1600 }, Flat: { kWh: 320 } });
  const days = { from: day("12-01"), to: day("12-02") };
  expect((await flat(days)).doubts).toEqual([]);
  const reading = { meter: "XYZ_10000002", register: "active_import", time: `${day("12-01")}T00:00:00Z` };
  await site.succeed("PUT /ext/history/decisions", {
    ...reading,
    action: "void",
    time: `${day("11-30")}T23:59:00Z`,
    last: `${day("12-01")}T00:01:00Z`,
  });
  await site.succeed("PUT /ext/history/decisions", { ...reading, action: "enter", value });
  expect((await flat(days)).doubts).toContain(`Flat, meter XYZ_10000002: statement ${YEAR}-0001 ${doubt}`);
});

test("a formula that leaves a generator out says so", async () => {
  await using site = await house();
  await site.feed("Main", "Sun");
  const { readings } = await (await site.let("Rest", { Main: 1, Flat: -1 }))();
  expect(readings.map(({ remarks }) => remarks)).toEqual([["it does not count what Sun has supplied behind it"], []]);
});

test("a mistyped year, and VAT as a fraction, are refused", async () => {
  await using site = await house();
  await site.let("Flat");
  const from = `${YEAR + 36}-11-01`;
  const price = { medium: "water", from: day("01-01"), unit_price: "4" };
  const tenancy = { tenant: site.tenants.Flat, point: (await site.pointOf("Main")).id, from };
  expect(await site.refusal("PUT /ext/prices", { ...price, from })).toStartWith("400 from is more than 5 years ahead");
  expect(await site.refusal("PUT /ext/tenancies", tenancy)).toStartWith("400 from is more than 5 years ahead");
  expect(await site.refusal("PUT /ext/prices", { ...price, vat_percent: "0.07" })).toEndWith("write 7 and not 0.07");
});
