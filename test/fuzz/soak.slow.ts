// Days on a campus with every driver. `support/soak.ts` lives through them, and says what happens on each.
import { beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { IS_LONG, LIMIT_MS, sized } from "../support/effort";
import { YEAR } from "../support/virtual-site";
import { DRIVER_IDS } from "./support/lines";

const DAYS = sized(2, 31);
const HOUR_MS = 3_600_000;
/** What each meter counts in an hour, in kWh or m³. They have done so since the start of 2025. */
const HOURLY = {
  ABB_10000001: 1,
  ABB_10000002: 1.5,
  ABB01EM010000003: 2,
  ABB01EM010000004: 2.5,
  ABB_10000005: 3,
  ABB_10000006: 3.5,
  ABB01EM010000007: 4,
  SIM_10000008: 0.5,
  E0010000009: 4.5,
  G0010000009: 0.9,
  "1SIM0010000010": 5,
  10000011: 5.5,
  SIM_0010000012: 6,
};
/** The gateway's clock drifts by up to 48 s, and a readout takes a few more. The coarsest meter counts in 0.01 kWh. */
const toleranceOf = (serial) => HOURLY[serial] / 60 + 0.01;

let result;

beforeAll(async () => {
  const command = Bun.$`${process.execPath} ${join(import.meta.dir, "support/soak.ts")} ${DAYS}`;
  result = await command.env({ ...process.env, TZ: "UTC" }).json();
  if (!IS_LONG) return;
  const { days, meters, mails, turnedAway, stacksStarted } = result;
  const readings = meters.map(({ readings }) => readings.length);
  console.log(
    JSON.stringify({ days: [days[19], days.at(-1)], readings, mails: mails.length, turnedAway, stacksStarted }),
  );
}, 2 * LIMIT_MS);

test("every driver takes part, and each meter keeps its serial from port to port", () => {
  expect([...new Set(result.meters.map(({ driver }) => driver))].sort()).toEqual(DRIVER_IDS);
  expect(result.meters.map(({ serial }) => serial).sort()).toEqual(Object.keys(HOURLY).sort());
});

test("the gateway logs no error of its own", () => {
  expect(result.errors).toEqual([]);
});

test("each stored reading is what its meter showed at that true time, and none is judged wrong", () => {
  const wrong = result.meters.flatMap(({ serial, readings }) => {
    const truthAt = (time) => (HOURLY[serial] * (Date.parse(time) - Date.UTC(2025, 0, 1))) / HOUR_MS;
    const isWrong = ([time, value, , leftOut]) => leftOut || Math.abs(value - truthAt(time)) > toleranceOf(serial);
    return readings.filter(isWrong).map((reading) => `${serial} ${reading}`);
  });
  expect(wrong.slice(0, 20)).toEqual([]);
});

test("each meter has a reading for nearly every quarter hour in which it could be read", () => {
  // Of a day's 96, it is dead, unplugged or without a port in 12. Noise may cost one more in twenty.
  const sparse = result.meters.filter(({ readings }) => readings.length < 80 * DAYS);
  expect(sparse.map(({ serial, readings }) => [serial, readings.length])).toEqual([]);
});

test("each meter's bill is right", () => {
  const errorOf = ({ serial, bill }) => Math.abs(bill.consumption - 24 * DAYS * HOURLY[serial]);
  // Noise may cost the reading at an end, and the bill then says so.
  const isRight = (meter) =>
    errorOf(meter) <= toleranceOf(meter.serial) || /^no reading at the/.test(meter.bill.remark);
  expect(result.meters.filter((meter) => !isRight(meter)).map(({ bill }) => bill)).toEqual([]);
  expect(result.meters.filter(({ bill }) => bill.remark !== "").length).toBeLessThan(4);
});

test("every mail arrives once, although the server was away", () => {
  expect(result.turnedAway).toBeGreaterThan(10 * DAYS);
  expect(result.mails.length).toBe(result.mailsQueued);
  const alerts = result.mails.filter(({ subject }) => !subject.includes("Consumption"));
  expect(alerts.length).toBeGreaterThan(5 * DAYS);
  expect(new Set(alerts.map(({ digest }) => digest)).size).toBe(alerts.length);
});

test("each day's report is made once after that day has really ended", () => {
  const dateOf = (index) => new Date(Date.UTC(YEAR, 0, 11 + index)).toISOString().slice(0, 10);
  // The last day's is not yet due. A clock that is ahead has some made early as well.
  expect(result.reports.filter(({ day, madeOn }) => madeOn > day)).toEqual(
    Array.from({ length: DAYS - 1 }, (_, index) => ({ day: dateOf(index), madeOn: dateOf(index + 1) })),
  );
  const mailed = result.mails.map(({ subject }) => /Consumption on (.*)/.exec(subject)?.[1]).filter(Boolean);
  expect(mailed).toEqual(result.reports.map(({ day }) => day));
});

test("memory, files, timers and processes stay flat", () => {
  // By day 20 the bounded lists have filled up. A day has 3,000 readouts, so one object left by each would show.
  const earlier = result.days[sized(0, 19)];
  const last = result.days.at(-1);
  expect(last.statuses[200]).toBeGreaterThan(35);
  expect([last.files, last.stacks]).toEqual([earlier.files, 1]);
  expect(last.timers - earlier.timers).toBeLessThan(3);
  expect(last.objects - earlier.objects).toBeLessThan(2000);
  expect(last.heapKib / earlier.heapKib).toBeLessThan(1.1);
});
