import { expect, test } from "bun:test";
import { A43, A44, B21, scriptedSlave } from "../support/rigs";
import { inZone, QUARTER_MS, virtualSite, YEAR } from "../support/virtual-site";

const DAY = `${YEAR}-01-11`;
const file = { polling: { electricity: 900 } };

/** A heat meter whose energy register, in Wh, is the test's to set. */
function counter(address, wh) {
  const record = () => `04 03 ${Buffer.from(Uint32Array.of(slave.wh).buffer).toString("hex")}`;
  const slave = Object.assign(scriptedSlave(address, record, { medium: 4 }), { wh });
  return slave;
}

const toWh = (kWh = "0") => Number(kWh.replace(".", ""));
const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);

async function report(site, name, query) {
  const { json, text, status } = await site.api(
    `GET /ext/history/${name}?${new URLSearchParams({ from: DAY, to: DAY, ...query })}`,
  );
  if (status !== 200) throw new Error(text);
  return json ?? text;
}

async function started(meters, options = {}) {
  const site = await virtualSite(meters, { file, ...options });
  site.gateway.start();
  await site.timers.advance(20_000);
  return site;
}

/** The first reading is at 12:00. */
async function withReadings(values) {
  const slave = counter(1, values[0]);
  const site = await started({ "mbus-wired": [slave] });
  const rest = values.slice(1);
  await site.quarters(rest.length, () => {
    slave.wh = rest.shift();
    slave.faults = { dead: Number(slave.wh === undefined) };
  });
  return site;
}

test("a year with summer time, an outage and a reset: the months add up to what the register counted", async () => {
  using _ = inZone("Europe/Stockholm");
  const local = (month, day, hour = 0) => new Date(YEAR, month - 1, day, hour).getTime();
  const slave = counter(1, 7_000_000);
  await using site = await started({ "mbus-wired": [slave] }, { startAt: local(1, 1) });
  const served = new Map([[local(1, 1), slave.wh]]);
  const [outage, resetAt] = [[local(5, 29, 17), local(6, 2, 9)], local(8, 14, 10)];
  await site.quarters((local(13, 1) - local(1, 1)) / QUARTER_MS, (now) => {
    // It stands still at night.
    slave.wh = now === resetAt ? 0 : slave.wh + (new Date(now).getHours() < 2 ? 0 : 101 + ((now / QUARTER_MS) % 89));
    slave.faults = { dead: Number(now > outage[0] && now < outage[1]) };
    served.set(now, slave.wh);
  });
  const between = (from, to) => served.get(to) - served.get(from);
  const counted = between(local(1, 1), resetAt - QUARTER_MS) + between(resetAt, local(13, 1));

  const year = { from: `${YEAR}-01-01`, to: `${YEAR}-12-31` };
  const periodsOf = async (period, span = year) =>
    (await report(site, "consumption", { ...span, period })).series[0].periods;
  const total = (periods) => sum(periods.map(({ value, in_gap }) => toWh(value) + toWh(in_gap)));
  const [months, days] = [await periodsOf("month"), await periodsOf("day")];
  expect([months.length, total(months), total(days)]).toEqual([12, counted, counted]);
  expect(months.flatMap(({ complete }, index) => (complete ? [] : index + 1))).toEqual([5, 6, 8]);
  expect([toWh(months[2].value), toWh(months[9].value), toWh(months[5].in_gap)]).toEqual([
    between(local(3, 1), local(4, 1)),
    between(local(10, 1), local(11, 1)),
    between(...outage),
  ]);

  const bills = [];
  for (let month = 1; month <= 12; month++) {
    const [from, to] = [Date.UTC(YEAR, month - 1, 1), Date.UTC(YEAR, month, 0)].map((ms) =>
      new Date(ms).toISOString().slice(0, 10),
    );
    bills.push((await report(site, "billing", { from, to })).rows[0]);
    if (month !== 3 && month !== 10) continue;
    const hours = await periodsOf("hour", { from, to });
    expect([hours.length, total(hours)]).toEqual([31 * 24 + (month === 3 ? -1 : 1), total([months[month - 1]])]);
  }
  expect(sum(bills.map(({ consumption }) => toWh(consumption)))).toBe(counted);
  expect(bills.slice(1).map(({ start }) => start)).toEqual(bills.slice(0, -1).map(({ end }) => end));
  expect([bills[4].remark, bills[7].remark, bills[8].remark]).toEqual([
    "no reading at the end of the period",
    expect.stringContaining("was reset"),
    "",
  ]);
});

test("a gap that no load profile fills stays a gap, and a register that stands still leaves none", async () => {
  await using site = await withReadings([1000, 1100, ...Array(8).fill(undefined), 2000, ...Array(10).fill(2100)]);
  const { starts, series } = await report(site, "consumption", { period: "hour" });
  expect(starts[12]).toStartWith(`${DAY}T12:00:00`);
  expect(series[0].periods.slice(12, 18)).toEqual([
    { value: "0.100", complete: false },
    { complete: false },
    { value: "0.100", in_gap: "0.900", complete: false },
    { value: "0.000", complete: true },
    { value: "0.000", complete: true },
    { complete: false },
  ]);
  expect((await report(site, "readings", { meter: "XYZ_10000001" })).registers[0].readings).toHaveLength(5);
});

test.each([
  ["eqbus", A44],
  ["mbus-wired", A43],
  ["modbus", { ...A44, address: 1 }],
])("an outage on %s is filled from the meter's load profile", async (bus, spec) => {
  const readingsAfter = async (outageQuarters) => {
    await using site = await started({ [bus]: [spec] });
    site.skippedMs += outageQuarters * QUARTER_MS;
    await site.quarters(12 - outageQuarters);
    site.gateway.recorder.flush();
    await site.timers.advance(300_000);
    expect([site.log, site.gateway.recorder.store.gaps.all()]).toEqual([[], []]);
    return (await report(site, "readings", { meter: site.gateway.registry.all()[0].serial })).registers[0].readings;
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
  await using site = await started({ eqbus: [A44] });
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
  expect((await report(site, "readings", { meter: serial })).registers[0].readings).toHaveLength(4);
  expect(site.log).toEqual([expect.stringContaining("its clock is more than two minutes off")]);
});

test("a location's consumption is right across a meter swap", async () => {
  const [old, fresh] = [counter(1, 900_000), counter(2, 20)];
  await using site = await virtualSite({ "mbus-wired": [old, fresh] });
  const { registry, scanner } = site.gateway;
  registry.update("XYZ_10000001", { location: "Shop" });
  registry.remove("XYZ_10000002");
  site.gateway.start();
  await site.timers.advance(20_000);
  await site.quarters(8, () => (old.wh += 100));
  registry.remove("XYZ_10000001");
  scanner.start(2, new Map([["mbus-wired", { scope: { mode: "addresses", addresses: [2] }, options: {} }]]));
  await site.timers.run(scanner.finished);
  registry.register("XYZ_10000002", { location: "Shop" });
  await site.timers.advance(20_000);
  await site.quarters(8, () => (fresh.wh += 50));
  const { periods } = (await report(site, "consumption", { period: "hour", location: "Shop" })).series[0];
  expect(periods.slice(12, 16)).toEqual(
    ["0.400", "0.400", "0.200", "0.200"].map((value) => ({ value, complete: true })),
  );
  expect((await report(site, "billing", { location: "Shop" })).rows.map(({ start, end }) => [start, end])).toEqual([
    ["900.000", "900.800"],
    ["0.020", "0.420"],
  ]);
});

test("the bill has each tariff, keeps a formula as text, and comes in both dialects", async () => {
  await using site = await started({ eqbus: [B21, A44] }, { startAt: Date.UTC(YEAR, 0, 10, 23, 50) });
  const meter = `ABB01EM0${A44.id}`;
  site.gateway.registry.update(meter, { alias: '=SUM(A1;"x")', location: "Küche, hinten" });
  await site.quarters(97);
  const { rows } = await report(site, "billing", { meter });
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
  const firstRow = async (dialect) => (await report(site, "billing.csv", { meter, dialect })).split("\r\n")[1];
  expect([await firstRow("comma"), await firstRow("semicolon")]).toEqual([
    cells.join(),
    cells.join(";").replaceAll(".", ","),
  ]);
  expect(await report(site, "billing.csv")).toStartWith("\uFEFFLocation,");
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
  expect((await report(site, name, query).catch((error) => error)).message).toContain(reason);
});
