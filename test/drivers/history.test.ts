import { describe, expect, test } from "bun:test";
import { concat, parseHex } from "../../src/core/bytes";
import { DAY_MS, formatLocalTime } from "../../src/core/calendar";
import { formatDecimal } from "../../src/core/decimal";
import {
  dayProfiles,
  SEASONS,
  SPECIAL_DAY,
  SUMMER_TIME_RULE,
  WEEK_PROFILES,
} from "../../src/devices/abb/cosem-layouts";
import { loadEntries } from "../../src/drivers/mbus/load-entries";
import { decodeApdu } from "../../src/protocol/dlms/apdu-decode";
import { readRecords } from "../../src/protocol/mbus/records";
import { hasCorpus } from "../support/corpus";
import { conversation } from "../support/dlms-corpus";
import { A43, A44, ENERGY, eqRig, mbusRig, scriptedSlave, tamper } from "../support/rigs";
import { rejection } from "../support/virtual-timers";

const signal = new AbortController().signal;
const EVERYTHING = { from: Number.NEGATIVE_INFINITY, to: Number.POSITIVE_INFINITY, signal };
const steps = (rows) => new Set(rows.slice(1).map(({ time }, index) => time - rows[index].time));

async function loadRows({ timers }, meter, span = EVERYTHING, onRow = (_row) => {}) {
  const read = async () => {
    const rows = [];
    for await (const row of (await meter.logs.loadProfile(1, span)).rows) {
      rows.push(row);
      await onRow(rows.length);
    }
    return rows;
  };
  return timers.run(read());
}

const change = async ({ timers }, meter, wanted) =>
  timers.run((await timers.run(meter.settings.prepare(wanted))).perform());

describe("load profiles on the EQ bus", () => {
  test("no entry is lost or doubled while a full buffer rolls on", async () => {
    const rig = await eqRig([{ ...A44, hasFullProfile: true }], { settings: { baudRate: 19200 } });
    const meter = rig.meter();
    const newest = (await rig.timers.run(meter.settings.details.clock())).time;
    const rows = await loadRows(rig, meter, { ...EVERYTHING, from: newest - DAY_MS }, (count) => {
      if (count % 100 === 0) rig.timers.time += 30 * 60_000;
    });
    expect([rows.length >= 1440, steps(rows)]).toEqual([true, new Set([60_000])]);
  });

  test("entries from before and after a clock that was set back are all found", async () => {
    const rig = await eqRig([A44]);
    const meter = rig.meter();
    await change(rig, meter, { kind: "time", time: Date.UTC(2012, 7, 5) });
    rig.timers.time += 3_600_000;
    const old = await loadRows(rig, meter, { ...EVERYTHING, to: Date.UTC(2013, 0, 1) });
    expect(old.map(({ time, status }) => [formatLocalTime(time).slice(11, 16), status & 16])).toEqual([
      ["00:15", 16],
      ["00:30", 0],
      ["00:45", 0],
      ["01:00", 0],
    ]);
    expect(await loadRows(rig, meter, { ...EVERYTHING, from: Date.UTC(2013, 0, 1) })).toHaveLength(35 * 96);
  });

  test("a profile that is cleared on the way gives an error, not a short list", async () => {
    const rig = await eqRig([A44]);
    const meter = rig.meter();
    const clear = () => rig.slaves[0].server.objects.find(({ obis }) => obis === "1.0.99.1.0.255").methods[1]();
    expect(await rejection(loadRows(rig, meter, EVERYTHING, (count) => count === 600 && clear()))).toContain("cleared");
  });
});

describe("history on M-Bus", () => {
  test("a load profile runs forward from any date, with few requests for the empty years", async () => {
    const rig = await mbusRig([{ ...A43, baudRate: 38400 }]);
    const rows = await loadRows(rig, rig.meter());
    expect([rows.length, steps(rows)]).toEqual([35 * 96, new Set([900_000])]);
    expect(rig.port.requests.filter((hex) => hex.includes("FFF9B8")).length).toBeLessThan(55);
  });

  test("a meter that wants the channel's number marked is understood too", async () => {
    const rig = await mbusRig([{ ...A43, baudRate: 38400 }]);
    const { application } = rig.slaves[0];
    const command = application.command.bind(application);
    application.command = (ci, data, faults) => {
      if (data[0] === 0) command(ci, data, faults);
      else if (data[6] === 0xf8) command(ci, concat([data.subarray(0, 6), data.subarray(7)]), faults);
    };
    expect(
      await loadRows(rig, rig.meter(), { ...EVERYTHING, from: Date.UTC(2026, 2, 9), to: Date.UTC(2026, 2, 9, 1) }),
    ).toHaveLength(5);
  });

  test("entries may each have a stamp or not, in either order, with or without a status", () => {
    const entries = (hex) =>
      loadEntries(readRecords(parseHex(`01 FD A5 00 0F ${hex}`), { manufacturer: 0x0442, medium: 2 }).records).map(
        ({ time, value, status }) =>
          `${formatLocalTime(time).slice(11, 16)} ${value && formatDecimal(value)} ${status}`,
      );
    const stamp = (minute) => `4E ED EB 00 00 ${minute} 10 09 03 26`;
    const value = (digits, codes = "04") => `4E ${codes} ${digits} 00 00 00 00 00`;
    expect(entries(`${stamp(30)} ${value("03")} ${value("02", "84 FF FE 84 00")} ${value("00", "84 15")}`)).toEqual([
      "10:00 undefined 0",
      "10:15 20 3",
      "10:30 30 1",
    ]);
    expect(entries(`${stamp("00")} ${value("01")} ${stamp(15)} ${value("02")} ${value("03")}`)).toEqual([
      "10:00 10 1",
      "10:15 20 1",
      "10:30 30 1",
    ]);
  });

  test("other meters are read between the telegrams of a long readout", async () => {
    const rig = await mbusRig([A43, scriptedSlave(2, ["01 03 07"])]);
    const [long, other] = [rig.meter(0), rig.meter(1)];
    const order = [];
    rig.timers.after(2000, () => other.quantities.read([ENERGY], "foreground").then(() => order.push("other")));
    rig.timers.after(2000, () => long.quantities.read([ENERGY], "foreground").then(() => order.push("same")));
    const { rows } = await rig.timers.run(long.logs.previousValues(EVERYTHING));
    expect([order, rows.length, steps(rows)]).toEqual([["other"], 35, new Set([DAY_MS])]);
  });

  test("the bus's timing settings are obeyed", async () => {
    const rig = await mbusRig([scriptedSlave(1, ["01 03 07 1F", "01 2B 09"])]);
    const meter = rig.meter();
    const zero = {
      ack: 0,
      delay_after_telegram: 0,
      delay_before_requd2: 0,
      get_request: 0,
      meter_contact: 0,
      response_timeout: 0,
      response_timeout_base: 0,
    };
    const msWith = async (tuning) => {
      rig.bus.tune({ ...zero, ...tuning });
      await rig.timers.advance(120_000);
      return rig.timers.elapsed(meter.quantities.read(["records"], "foreground"));
    };
    const plain = await msWith({});
    expect((await msWith({ delay_after_telegram: 1020 })) - plain).toBeCloseTo(1000);
    expect((await msWith({ delay_before_requd2: 520 })) - plain).toBeCloseTo(1000);
    rig.slaves[0].faults = { dead: 1 };
    await msWith({});
    for (const key of ["ack", "meter_contact", "response_timeout", "response_timeout_base"])
      expect(await msWith({ [key]: 1500 })).toBeWithin(1500, 1600);
    expect(await msWith({ get_request: 20_000 })).toBeWithin(20_000, 23_000);
  });

  test("a write password goes before each command", async () => {
    const rig = await mbusRig([A43]);
    await change(rig, rig.meter(0, { write_password: "01 02 03 04 05 06 07 08" }), {
      kind: "number",
      id: "IO_OUTPUT_STATE_1",
      value: { digits: 1, exponent: 0 },
    });
    expect(rig.port.requests.filter((hex) => hex.startsWith("68")).map((hex) => hex.slice(14, -4))).toEqual([
      "07FD160102030405060708",
      "8140FD1A01",
    ]);
  });
});

test("a firmware transfer outlasts a meter that is away, and sends no block twice", async () => {
  const rig = await eqRig([A44]);
  const meter = rig.meter();
  const bytes = Uint8Array.from({ length: 20_000 }, (_, index) => 7 * index);
  const reads = [];
  const read = async (offset, length) => {
    reads.push(offset);
    return bytes.subarray(offset, offset + length);
  };
  const update = (progress, stop = signal) => meter.firmware({ name: "one", size: bytes.length, read }, progress, stop);
  const controller = new AbortController();
  await rig.timers.failure(update((fraction) => fraction >= 0.5 && controller.abort(), controller.signal));
  const awayUntil = rig.timers.now() + 20_000;
  tamper(rig.slaves[0], (answer, count) => (count > 5 && rig.timers.now() < awayUntil ? undefined : answer));
  await rig.timers.run(update(() => {}));
  expect([concat(rig.slaves[0].server.objects.at(-1).blocks()), reads.length]).toEqual([bytes, 40 + 1]);
});

test.skipIf(!hasCorpus)("calendars, special days and summer time are laid out as in the recorded conversations", () => {
  const valueAt = (file, step, from) => {
    const apdu = decodeApdu(
      parseHex(conversation(file).find((line) => line.step === step && line.from === from && line.apduHex).apduHex),
    );
    return apdu.value ?? apdu.result.value;
  };
  const written = (step) => valueAt("12-calendar-and-special-days.jsonl", step, "client");
  const switchPoints = [
    { minute: 420, action: 1 },
    { minute: 1140, action: 2 },
  ];
  expect(dayProfiles("0.0.10.0.100.255").write([{ id: 1, switchPoints }])).toEqual(written(14));
  expect(WEEK_PROFILES.write([{ name: "W1", dayIds: Array(7).fill(1) }])).toEqual(written(15));
  expect(SEASONS.write([{ name: "ALL", start: { month: 1, day: 1 }, week: "W1" }])).toEqual(written(16));
  expect(SPECIAL_DAY.write({ index: 3, date: { year: 65535, month: 5, day: 1, week: 255 }, dayId: 2 })).toEqual(
    written(23),
  );
  expect(SUMMER_TIME_RULE.write({ month: 3, day: 254, week: 7, hour: 2 })).toEqual(
    valueAt("02-password-registers.jsonl", 35, "meter"),
  );
});
