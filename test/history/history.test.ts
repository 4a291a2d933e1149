import { expect, test } from "bun:test";
import { A43, A44, B21 } from "../support/rigs";
import { QUARTER_MS, YEAR } from "../support/virtual-site";
import { binaryMeter, DAY, startedSite } from "./support/site";

const toWh = (kWh = "0") => Number(kWh.replace(".", ""));

/** The first reading is at 12:00. */
async function withReadings(values) {
  const slave = binaryMeter(1, values[0]);
  const site = await startedSite({ "mbus-wired": [slave] });
  const rest = values.slice(1);
  await site.quarters(rest.length, () => {
    slave.count = rest.shift();
    slave.faults = { dead: Number(slave.count === undefined) };
  });
  return site;
}

test("a gap that no load profile fills stays a gap, and a register that stands still leaves none", async () => {
  await using site = await withReadings([1000, 1100, ...Array(8).fill(undefined), 2000, ...Array(10).fill(2100)]);
  const { starts, series } = await site.report("consumption", { period: "hour" });
  expect(starts[12]).toStartWith(`${DAY}T12:00:00`);
  expect(series[0].periods.slice(12, 18)).toEqual([
    { value: "0.100", complete: false },
    { complete: false },
    { value: "0.100", in_gap: "0.900", complete: false },
    { value: "0.000", complete: true },
    { value: "0.000", complete: true },
    { complete: false },
  ]);
  expect((await site.report("readings", { meter: "XYZ_10000001" })).registers[0].readings).toHaveLength(5);
});

test.each([
  ["eqbus", A44],
  ["mbus-wired", A43],
  ["modbus", { ...A44, address: 1 }],
])("an outage on %s is filled from the meter's load profile", async (bus, spec) => {
  const readingsAfter = async (outageQuarters) => {
    await using site = await startedSite({ [bus]: [spec] });
    site.skippedMs += outageQuarters * QUARTER_MS;
    await site.quarters(12 - outageQuarters);
    site.gateway.recorder.flush();
    await site.timers.advance(300_000);
    expect([site.log, site.gateway.recorder.store.gaps.all()]).toEqual([[], []]);
    return (await site.report("readings", { meter: site.gateway.registry.all()[0].serial })).registers[0].readings;
  };
  const [polled, filled] = [await readingsAfter(0), await readingsAfter(8)];
  expect(filled.map(([, , source]) => source)).toEqual([
    "polled",
    ...Array(8).fill("load profile"),
    ...Array(4).fill("polled"),
  ]);
  // A poll comes seconds after the quarter hour, in which the register moves by a digit at most.
  for (const [index, [time, value]] of filled.entries()) {
    expect(time.slice(0, 16)).toBe(polled[index][0].slice(0, 16));
    expect(Math.abs(value - polled[index][1])).toBeLessThan(0.015);
  }
});

test("the load profile of a meter with a wrong clock is not used", async () => {
  await using site = await startedSite({ eqbus: [A44] });
  const [{ serial }] = site.gateway.registry.all();
  const setting = site.api(`POST /meters/${serial}/datetime`, { datetime: `${DAY}T12:07:00` });
  while (!(await Promise.race([setting, Bun.sleep(5)]))) await site.timers.advance(50);
  expect((await setting).status).toBe(200);
  site.skippedMs += 8 * QUARTER_MS;
  for (let batch = 0; batch < 3; batch++) {
    await site.quarters(1);
    site.gateway.recorder.flush();
    await site.timers.advance(10_000);
  }
  expect((await site.report("readings", { meter: serial })).registers[0].readings).toHaveLength(4);
  expect(site.log).toEqual([expect.stringContaining("its clock is more than two minutes off")]);
});

test("a location's consumption is right across a meter swap", async () => {
  const [old, fresh] = [binaryMeter(1, 900_000), binaryMeter(2, 20)];
  const beforeStart = ({ gateway: { registry } }) => {
    registry.update("XYZ_10000001", { location: "Shop" });
    registry.remove("XYZ_10000002");
  };
  await using site = await startedSite([old, fresh], { beforeStart });
  const { registry, scanner } = site.gateway;
  await site.quarters(8, () => (old.count += 100));
  registry.remove("XYZ_10000001");
  scanner.start(2, new Map([["mbus-wired", { scope: { mode: "addresses", addresses: [2] }, options: {} }]]));
  await site.timers.run(scanner.finished);
  registry.register("XYZ_10000002", { location: "Shop" });
  await site.timers.advance(20_000);
  await site.quarters(8, () => (fresh.count += 50));
  const { periods } = (await site.report("consumption", { period: "hour", location: "Shop" })).series[0];
  expect(periods.slice(12, 16)).toEqual(
    ["0.400", "0.400", "0.200", "0.200"].map((value) => ({ value, complete: true })),
  );
  expect((await site.report("billing", { location: "Shop" })).rows.map(({ start, end }) => [start, end])).toEqual([
    ["900.000", "900.800"],
    ["0.020", "0.420"],
  ]);
});

test("the bill has each tariff, keeps a formula as text, and comes in both dialects", async () => {
  await using site = await startedSite({ eqbus: [B21, A44] }, { startAt: Date.UTC(YEAR, 0, 10, 23, 50) });
  const meter = `ABB01EM0${A44.id}`;
  site.gateway.registry.update(meter, { alias: '=SUM(A1;"x")', location: "Küche, hinten" });
  await site.quarters(97);
  const { rows } = await site.report("billing", { meter });
  const used = (register) => toWh(rows.find((row) => row.register === register).consumption);
  // Each register is cut to 10 Wh by itself.
  expect(Math.abs(used("active_import_t1") + used("active_import_t2") - used("active_import"))).toBeLessThanOrEqual(2);
  expect(Math.min(used("active_import_t1"), used("active_import_t2"))).toBeGreaterThan(0);
  const { start, end, consumption, start_time, end_time } = rows[0];
  expect([start_time, end_time].map((time) => time.slice(0, 16))).toEqual([`${DAY}T00:00`, `${YEAR}-01-12T00:00`]);
  const cells = [
    `"Küche, hinten"`,
    `"'=SUM(A1;""x"")"`,
    meter,
    "Energy import",
    "kWh",
    start_time.replace("T", " "),
    start,
    end_time.replace("T", " "),
    end,
    consumption,
    "",
  ];
  const firstRow = async (dialect) => (await site.report("billing.csv", { meter, dialect })).split("\r\n")[1];
  expect([await firstRow("comma"), await firstRow("semicolon")]).toEqual([
    cells.join(),
    cells.join(";").replaceAll(".", ","),
  ]);
  expect(await site.report("billing.csv")).toStartWith("\uFEFFLocation,");
});

test.each([
  ["consumption", { period: "week" }, "period must be"],
  ["consumption", { period: "hour", to: `${YEAR}-12-31` }, "more than 1200 hours"],
  ["billing", { from: `${YEAR}-02-30` }, "from"],
  ["billing", { from: `${YEAR}-02-01` }, "to is before from"],
  ["billing", { meter: "nobody" }, "no meter nobody"],
  ["readings", { meter: "XYZ_10000001", to: `${YEAR}-12-31` }, "more than 92 days"],
])("%s refuses %j", async (name, query, reason) => {
  await using site = await withReadings([1]);
  expect((await site.report(name, query).catch((error) => error)).message).toContain(reason);
});
