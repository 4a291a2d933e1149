// What a statement makes of faulty meters, generators and points that are let more than once.
import { afterAll, expect, test } from "bun:test";
import { inZone } from "../support/virtual-site";
import { building, day, meter, query } from "./support";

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

test("a sub-meter that exceeds its feeder is in doubt until that is accepted as normal", async () => {
  await using site = await house();
  const flat = await site.let("Flat");
  await site.changePoint("Flat", { factor: "40" });
  await site.at("12-02T00:00", { Main: { kWh: 1520 }, Flat: { kWh: 304 } });
  await site.onBus(site.succeed("POST /ext/meters/XYZ_10000001/health"));
  expect((await flat()).doubts).toEqual([
    "Flat, meter XYZ_10000002: together with others, it counts more than the meter that feeds them",
  ]);
  const [{ key }] = (await site.succeed("GET /ext/meters/XYZ_10000001/health")).symptoms;
  await site.succeed("POST /ext/meters/XYZ_10000001/symptoms", { symptom: key, accepted: true });
  expect((await flat()).doubts).toEqual([]);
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
