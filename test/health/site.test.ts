import { afterAll, expect, test } from "bun:test";
import { building, day, meter } from "../site/support";
import { inZone } from "../support/virtual-site";

const zone = inZone("UTC");
afterAll(() => zone[Symbol.dispose]());

async function headlines(site) {
  await site.gateway.meterHealth.checkHistory();
  const { meters } = await site.succeed("GET /ext/health");
  return meters.flatMap(({ alias, symptoms }) => symptoms.map(({ headline }) => `${alias}: ${headline}`));
}

test("each cause of being offline has its own headline, with since when and the last reading", async () => {
  const meters = { Flat: meter(1, { kWh: 1000 }) };
  await using site = await building(meters);
  const outage = async (change) => {
    change();
    await site.timers.advance(1_000_000);
    const { outage, last_reading } = await site.succeed("GET /ext/meters/XYZ_10000001/health");
    expect([outage.since.slice(0, 16), last_reading.value]).toEqual([`${day("11-01")}T00:00`, "1000.00"]);
    return outage.headline;
  };
  const fault = (faults) => () => Object.assign(meters.Flat, { faults });
  expect(await outage(fault({ dead: 1 }))).toBe("it does not answer");
  expect(await outage(fault({ slow: 20_000 }))).toBe("it answers too late");
  expect(await outage(fault({ corrupt: 1 }))).toBe("its answers arrive damaged");
  expect(await outage(() => site.rewire("Flat", meter(1, { kWh: 5 }, { id: "99999999" })))).toBe(
    "another meter answers in its place",
  );
  expect(await outage(() => site.ports["mbus-wired"].unplug())).toBe("its port is down");
});

test("water that runs in every hour of the night is a leak, until it stops for an hour", async () => {
  await using site = await building({
    Leaky: meter(1, { m3: 10 }, { medium: "water" }),
    Tight: meter(2, { m3: 10 }, { medium: "water" }),
  });
  // Somebody in the tight flat is up until three.
  for (const hour of [1, 2, 3, 4, 5]) {
    expect(await headlines(site)).toEqual([]);
    await site.at(`11-01T0${hour}:00`, {
      Leaky: { m3: 10 + 0.012 * hour },
      Tight: { m3: 10 + 0.05 * Math.min(hour, 3) },
    });
  }
  expect(await headlines(site)).toEqual(["Leaky: water never stopped at night, at 12 litres an hour or more"]);
  await site.at("11-01T06:00");
  expect(await headlines(site)).toEqual([]);
});

test("a leak does not end because its meter falls silent", async () => {
  const meters = { Leaky: meter(1, { m3: 10 }, { medium: "water" }) };
  await using site = await building(meters);
  for (const hour of [1, 2, 3, 4, 5]) await site.at(`11-01T0${hour}:00`, { Leaky: { m3: 10 + 0.012 * hour } });
  expect(await headlines(site)).toEqual(["Leaky: water never stopped at night, at 12 litres an hour or more"]);
  meters.Leaky.faults = { dead: 1 };
  await site.at("11-01T06:05");
  await site.timers.advance(60_000);
  expect(site.gateway.meterHealth.symptoms.open(meters.Leaky.serial)).toMatchObject([{ kind: "leak" }]);
});

test("sub-meters that count more than their meter are a wiring fault, but not within the meters' errors", async () => {
  await using site = await building({
    Main: meter(1, { kWh: 1000 }),
    Shop: meter(2, { kWh: 0 }),
    Flat: meter(3, { kWh: 50 }),
  });
  await site.feed("Main", "Shop", "Flat");
  await site.at("11-02T00:00", { Main: { kWh: 1100 }, Shop: { kWh: 60 }, Flat: { kWh: 92 } });
  expect(await headlines(site)).toEqual([]);
  await site.changePoint("Shop", { factor: 2 });
  expect(await headlines(site)).toEqual(["Main: its sub-meters have counted more in a day than it has"]);
  for (const name of ["Shop", "Flat"]) await site.changePoint(name, { fed_by: null });
  expect(await headlines(site)).toEqual([]);
});

test("the commissioning report has the first export of a generator, and of no other meter", async () => {
  const meters = { Roof: meter(1, { kWh: 2.5, exported: 8400 }), Flat: meter(2, { kWh: 1000, exported: 0 }) };
  await using site = await building(meters);
  await site.changePoint("Roof", { generator: true });
  const report = await site.succeed("GET /ext/commissioning");
  expect(
    report.meters.map(({ first_readings }) => first_readings.map(({ name, value }) => `${name} ${value}`)),
  ).toEqual([["Energy import 2.50", "Energy export 8400.00"], ["Energy import 1000.00"]]);
});
