// A meter with each habit of other makers must give what the same meter gives without it.

import { expect, test } from "bun:test";
import { cosemMeter } from "../../support/cosem-meter";
import { A44, eqRig } from "../../support/rigs";
import { rejection } from "../../support/virtual-timers";

const QUARTER_MS = 900_000;
const START = Date.UTC(2026, 2, 1);
const hex = (number, bytes) => number.toString(16).padStart(2 * bytes, "0");
const at = (row) => START + row * QUARTER_MS;

function stamp(time) {
  const date = new Date(time);
  const fields = [date.getUTCMonth() + 1, date.getUTCDate(), 255, date.getUTCHours(), date.getUTCMinutes(), 0, 0];
  return `090C ${hex(date.getUTCFullYear(), 2)} ${fields.map((field) => hex(field, 1)).join("")} 8000 00`;
}

/** 600 quarter hours. Import is 1000 Wh plus the row's number, and export rises by 1 Wh every third row. */
function attributesOf(timeOf = at) {
  const row = (index) => `0203 ${stamp(timeOf(index))} 06${hex(1000 + index, 4)} 06${hex(Math.floor(index / 3), 4)}`;
  const column = (classId, code) => `0204 12${hex(classId, 2)} 0906${code} 0F02 120000`;
  return {
    "1/0.0.42.0.0.255/2": "0904 58595A31",
    "8/0.0.1.0.0.255/2": stamp(at(600)),
    "3/1.0.1.8.0.255/2": "06 0000076C",
    "3/1.0.1.8.0.255/3": "0202 0F00 161E",
    "3/1.0.2.8.0.255/2": "06 000000C8",
    "3/1.0.2.8.0.255/3": "0202 0F00 161E",
    "7/1.0.99.1.0.255/2": `01820258 ${Array.from({ length: 600 }, (_, index) => row(index)).join(" ")}`,
    "7/1.0.99.1.0.255/3": `0103 ${column(8, "0000010000FF")} ${column(3, "0100010800FF")} ${column(3, "0100020800FF")}`,
    "7/1.0.99.1.0.255/4": "06 00000384",
    "7/1.0.99.1.0.255/5": "1601",
    "7/1.0.99.1.0.255/7": "06 00000258",
  };
}

async function otherMeter(attributes, faults = {}) {
  const rig = await eqRig([], { settings: { baudRate: 115_200 } });
  const slave = cosemMeter(17, attributes, faults, {}, rig.timers);
  rig.segment.slaves.push(slave);
  const requests = [];
  const answer = slave.server.answer.bind(slave.server);
  slave.server.answer = (...args) => requests.push(args[0]) && answer(...args);
  const meter = rig.bus.attach({ address: 17, identity: { name: "XYZ1" } }, {});
  const notes = [];
  const profile = async (channel, from, to) => {
    const span = { from, to, signal: new AbortController().signal, note: (text) => notes.push(text) };
    const read = async () => Array.fromAsync((await meter.logs.loadProfile(channel, span)).rows);
    return (await rig.timers.run(read())).map(({ value }) => value.digits);
  };
  const values = async (...ids) => rig.timers.run(meter.quantities.read(ids, "foreground"));
  return { profile, values, requests, notes };
}

const counting = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);

test.each(["noentries", "noselection", "entrycount", "lifo", "nulls", "hidden", "overcount", "badlists", "blockzero"])(
  "with the habit %s, both columns give all their rows in order",
  async (habit) => {
    const { profile } = await otherMeter(attributesOf(), { [habit]: 1 });
    expect(await profile(1, -Infinity, Infinity)).toEqual(counting(1000, 1599));
    expect(await profile(2, at(298), at(304))).toEqual([99, 99, 100, 100, 100, 101, 101]);
  },
);

test("what worked is remembered", async () => {
  const { profile, requests } = await otherMeter(attributesOf(), { noentries: 1 });
  await profile(1, at(5), at(6));
  requests.length = 0;
  // The profile's settings, the scaler, and the range.
  expect([await profile(1, at(5), at(6)), requests.length]).toEqual([[1005, 1006], 3]);
});

test("rows from when the clock was wrong are found, and so are those after them", async () => {
  const early = await otherMeter(attributesOf(), { misdated: 1 });
  const yearEarlier = (row) => at(row) - 365 * 96 * QUARTER_MS;
  expect(await early.profile(1, yearEarlier(210), yearEarlier(212))).toEqual([1210, 1211, 1212]);
  const ahead = await otherMeter(attributesOf((row) => at(row >= 40 && row < 110 ? row + 300 : row)));
  expect(await ahead.profile(1, at(38), at(112))).toEqual([1038, 1039, 1110, 1111, 1112]);
});

test.each(["noentries", "lifo"])("misdated rows run forward also with the habit %s", async (habit) => {
  const { profile } = await otherMeter(attributesOf(), { misdated: 1, [habit]: 1 });
  expect(await profile(1, -Infinity, at(10))).toEqual([...counting(1200, 1399), ...counting(1000, 1010)]);
});

test("rows with no valid time are left out with a note", async () => {
  const attributes = attributesOf();
  attributes["7/1.0.99.1.0.255/2"] = attributes["7/1.0.99.1.0.255/2"].replace(stamp(at(3)), `090C ${"FF".repeat(12)}`);
  const { profile, notes } = await otherMeter(attributes);
  expect([await profile(1, at(2), at(4)), notes]).toEqual([
    [1002, 1004],
    ["1 of the meter's rows have no valid time, and are left out"],
  ]);
});

test.each([
  ["3/1.1.1.8.0.255", {}],
  ["3/1.1.1.8.0.255", { hidden: 1 }],
  ["4/1.0.1.8.0.255", { hidden: 1, baditem: 1 }],
])("the energy in %s is found with the habits %j", async (object, faults) => {
  const attributes = {
    "1/0.0.42.0.0.255/2": "0904 58595A31",
    [`${object}/2`]: "06 0000076C",
    [`${object}/3`]: "0202 0F01 161E",
  };
  const { values, requests } = await otherMeter(attributes, faults);
  expect((await values("ACTIVE_ENERGY_IMPORT_TOTAL")).values.get("ACTIVE_ENERGY_IMPORT_TOTAL")).toEqual({
    digits: 1900,
    exponent: 1,
  });
  requests.length = 0;
  await values("ACTIVE_ENERGY_IMPORT_TOTAL", "VOLTAGE_L1", "FREQUENCY");
  expect(requests.length).toBeLessThanOrEqual(2);
});

test.each([
  ["0A02 5433", 3],
  ["0904 30303032", 2],
  ["0902 0001", 1],
  ["0902 4854", undefined],
])("the tariff %s is %p", async (sent, tariff) => {
  const { values } = await otherMeter({ ...attributesOf(), "1/0.0.96.14.0.255/2": sent });
  const reading = await values("TARIFF_ACTIVE");
  expect([reading.values.get("TARIFF_ACTIVE")?.digits, Boolean(reading.problem)]).toEqual([tariff, !tariff]);
});

test("a meter with only short names is refused in words, and read once that is set", async () => {
  const rig = await eqRig([{ ...A44, usesShortNames: true }]);
  expect(await rejection(rig.timers.run(rig.meter().read("foreground")))).toContain(
    'it uses short names; set names to "short"',
  );
  const { measurements, model } = await rig.timers.run(rig.meter(0, { names: "short" }).read("foreground"));
  expect([model, measurements.find(({ channel }) => channel.key === "frequency").value.digits]).toEqual([
    "A44 552-110",
    expect.closeTo(5000, -2),
  ]);
});
