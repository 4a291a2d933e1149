import { expect, test } from "bun:test";
import { ElectricityMeter } from "../../src/sim/electricity/meter";
import { parseModel } from "../../src/sim/electricity/model";
import { eqBusSlave } from "../../src/sim/site";
import { cosemMeter } from "../support/cosem-meter";
import { A44 } from "../support/rigs";
import { inZone, QUARTER_MS, virtualSite, YEAR } from "../support/virtual-site";
import { VirtualTimers } from "../support/virtual-timers";

const HOUR_MS = 3_600_000;
/** Bits of a load profile entry's status, from ABB's manual. */
const SHORT_INTERVAL = 1 << 3;
const CLOCK_CHANGED = 1 << 4;
const DOUBTFUL = 1 << 5;

/**
 * Polls a meter at `startAt`, and again `quarters` quarter hours later. `edit` may change the load profile's entries
 * of the outage. Returns the readings that were taken from them, and the entries.
 */
async function backfilled({ startAt, quarters, followsSummerTime = false, edit = () => {} }) {
  const timers = new VirtualTimers();
  let skippedMs = 0;
  const wallClock = () => Math.floor(startAt + skippedMs + timers.now());
  const spec = { model: parseModel(A44.model), serialNumber: A44.id, loads: Array(3).fill({ watts: 4000, lag: 0 }) };
  const meter = new ElectricityMeter(spec, wallClock);
  const localTime = meter.clock.local(startAt);
  meter.clock.summerTime.enabled = followsSummerTime;
  meter.clock.set(localTime, startAt);
  const slave = eqBusSlave(A44, { timers, wallClock }, meter);
  await using site = await virtualSite(
    { eqbus: [slave] },
    { file: { polling: { electricity: 900 } }, startAt, timers },
  );
  site.gateway.start();
  await timers.advance(20_000);

  skippedMs = quarters * QUARTER_MS;
  site.skippedMs = skippedMs;
  meter.catchUp();
  const entries = meter.dataLogs.load[0].rows.slice(-quarters);
  edit(entries);
  await timers.advance(QUARTER_MS);
  const day = (epochMs) => new Date(epochMs).toISOString().slice(0, 10);
  const query = `meter=ABB01EM0${A44.id}&from=${day(startAt)}&to=${day(startAt + 24 * HOUR_MS)}`;
  const readings = async () => (await site.api(`GET /ext/history/readings?${query}`)).json.registers[0].readings;
  // A request writes the polled readings, which shows the gap.
  await readings();
  await timers.advance(300_000);
  const isInOutage = ([time]) => Date.parse(time) >= startAt + QUARTER_MS && Date.parse(time) < startAt + skippedMs;
  return { entries, filled: (await readings()).filter(isInOutage) };
}

test("an entry that the meter doubts, or that does not fit between its neighbours, is left out", async () => {
  using _ = inZone("UTC");
  const edit = (entries) => {
    entries[1].status |= DOUBTFUL;
    entries[2].status |= CLOCK_CHANGED;
    entries[3].status |= SHORT_INTERVAL;
    entries[4].value *= 2;
    entries[6].value /= 2;
  };
  const { filled } = await backfilled({ startAt: Date.UTC(YEAR, 0, 11, 12), quarters: 8, edit });
  expect(filled.map(([time]) => time.slice(11, 16))).toEqual(["12:15", "13:00", "13:30"]);
});

/** European clocks change at 01:00 UTC on the last Sunday of a month, which is counted from 1. */
function changeOfClocks(month) {
  const lastDay = new Date(Date.UTC(YEAR, month, 0, 1));
  return +lastDay - lastDay.getUTCDay() * 24 * HOUR_MS;
}

// The outage begins two hours before the change. These are its full hours in UTC, each with the index of its entry.
const EVERY_HOUR = { "00:00": 3, "01:00": 7, "02:00": 11 };

test.each([
  ["spring, in a meter that follows it", 3, true, EVERY_HOUR],
  ["spring, in a meter that ignores it", 3, false, EVERY_HOUR],
  ["autumn, but for the hour that a meter which follows it has twice", 10, true, { "02:00": 11 }],
  ["autumn, in a meter that ignores it", 10, false, EVERY_HOUR],
])("entries get their right times across the change of clocks in %s", async (_, month, followsSummerTime, expected) => {
  using _zone = inZone("Europe/Stockholm");
  const startAt = changeOfClocks(month) - 2 * HOUR_MS;
  const { entries, filled } = await backfilled({ startAt, quarters: 16, followsSummerTime });
  const entryWith = (kWh) => entries.findIndex(({ value }) => Math.abs(value - 1000 * kWh) <= 10);
  const fullHours = filled.filter(([time]) => time.slice(14, 16) === "00");
  const found = fullHours.map(([time, kWh]) => [time.slice(11, 16), entryWith(kWh)]);
  expect(Object.fromEntries(found)).toEqual(expected);
});

test("both columns of one profile fill a gap, but for rows that the standard status marks invalid", async () => {
  using _ = inZone("UTC");
  const timers = new VirtualTimers();
  const startAt = Date.UTC(YEAR, 2, 1, 10, 0, 5);
  const hex = (number, bytes) => number.toString(16).padStart(2 * bytes, "0");
  const stamp = (minutes) =>
    `090C ${hex(YEAR, 2)} 0301FF ${hex(10 + Math.floor(minutes / 60), 1)} ${hex(minutes % 60, 1)} 0000 8000 00`;
  const column = (classId, code) => `0204 12${hex(classId, 2)} 0906${code} 0F02 120000`;
  const row = (minutes, status) =>
    `0204 ${stamp(minutes)} 11${status} 06${hex(1000 + minutes, 4)} 06${hex(500 + minutes, 4)}`;
  const attributes = {
    "1/0.0.42.0.0.255/2": "0904 58595A31",
    "8/0.0.1.0.0.255/2": stamp(0),
    "3/1.0.1.8.0.255/2": "06 000003E8",
    "3/1.0.1.8.0.255/3": "0202 0F00 161E",
    "3/1.0.2.8.0.255/2": "06 000001F4",
    "3/1.0.2.8.0.255/3": "0202 0F00 161E",
    "7/1.0.99.1.0.255/2": `0103 ${row(15, "08")} ${row(30, "04")} ${row(45, "00")}`,
    "7/1.0.99.1.0.255/3": `0104 ${column(8, "0000010000FF")} ${column(1, "0000600A01FF")} ${column(3, "0100010800FF")} ${column(3, "0100020800FF")}`,
    "7/1.0.99.1.0.255/4": "06 00000384",
  };
  const slave = cosemMeter(17, attributes, {}, {}, timers);
  await using site = await virtualSite(
    { eqbus: [slave] },
    { file: { polling: { electricity: 900 } }, startAt, timers },
  );
  site.gateway.start();
  await timers.advance(20_000);
  site.skippedMs = 4 * QUARTER_MS;
  Object.assign(attributes, { "3/1.0.1.8.0.255/2": "06 0000044C", "3/1.0.2.8.0.255/2": "06 00000258" });
  Object.defineProperty(attributes, "8/0.0.1.0.0.255/2", { get: () => stamp(60 + Math.floor(timers.now() / 60_000)) });
  await timers.advance(QUARTER_MS);
  const registers = async () =>
    (await site.api(`GET /ext/history/readings?meter=XYZ1&from=${YEAR}-03-01&to=${YEAR}-03-01`)).json.registers;
  await registers();
  await timers.advance(300_000);
  const inGap = ({ readings }) => readings.filter(([time]) => /T10:[134]/.test(time)).map(([, value]) => value);
  expect((await registers()).map(inGap).sort()).toEqual([
    ["0.515", "0.545"],
    ["1.015", "1.045"],
  ]);
});
