import { expect, setDefaultTimeout, test } from "bun:test";
import { inZone, QUARTER_MS, YEAR } from "../support/virtual-site";
import { binaryMeter, startedSite } from "./support/site";

setDefaultTimeout(180_000);

const toWh = (kWh = "0") => Number(kWh.replace(".", ""));
const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);

test("a year with summer time, an outage and a reset: the months add up to what the register counted", async () => {
  using _ = inZone("Europe/Stockholm");
  const local = (month, day, hour = 0) => new Date(YEAR, month - 1, day, hour).getTime();
  const slave = binaryMeter(1, 7_000_000);
  await using site = await startedSite({ "mbus-wired": [slave] }, { startAt: local(1, 1) });
  const served = new Map([[local(1, 1), slave.count]]);
  const [outage, resetAt] = [[local(5, 29, 17), local(6, 2, 9)], local(8, 14, 10)];
  await site.quarters((local(13, 1) - local(1, 1)) / QUARTER_MS, (now) => {
    // It stands still at night.
    slave.count =
      now === resetAt ? 0 : slave.count + (new Date(now).getHours() < 2 ? 0 : 101 + ((now / QUARTER_MS) % 89));
    slave.faults = { dead: Number(now > outage[0] && now < outage[1]) };
    served.set(now, slave.count);
  });
  const between = (from, to) => served.get(to) - served.get(from);
  const counted = between(local(1, 1), resetAt - QUARTER_MS) + between(resetAt, local(13, 1));

  const year = { from: `${YEAR}-01-01`, to: `${YEAR}-12-31` };
  const periodsOf = async (period, span = year) =>
    (await site.report("consumption", { ...span, period })).series[0].periods;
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
    bills.push((await site.report("billing", { from, to })).rows[0]);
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
