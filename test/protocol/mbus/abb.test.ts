import { describe, expect, test } from "bun:test";
import { describeRecord } from "../../../src/protocol/mbus/describe";
import { decodeTelegram } from "../../../src/protocol/mbus/telegram";
import { A41_READOUT, corpusBytes, hasCorpus } from "../../support/corpus";
import { recordOf } from "../../support/frames";

const EQ_METER = { id: "00000001", manufacturer: 0x0442, version: 0x20, medium: 2 };

function captured(path) {
  const frame = corpusBytes(path);
  return decodeTelegram(frame[6], frame.subarray(7, -2)).records.map(describeRecord);
}

const valuesOf = (records, quantity) =>
  records.filter((record) => record.quantity === quantity).map(({ value }) => value);

test("ABB's codes apply to ABB electricity meters only", () => {
  expect(recordOf("0A FF D9 00 25 50", EQ_METER)).toMatchObject({ quantity: "frequency", value: "50.25", unit: "Hz" });
  expect(recordOf("0A FF D9 00 25 50", { ...EQ_METER, medium: 4 }).quantity).toBe("manufacturer specific");
});

test("a zero with the status 'no data' is no reading, with or without a phase before it", () => {
  expect(recordOf("04 FF A0 15 00 00 00 00", EQ_METER).value).toBeNull();
  expect(recordOf("04 FD C8 FF 82 15 00 00 00 00", EQ_METER)).toMatchObject({ phase: "L2", value: null });
  expect(recordOf("01 FF 13 02", EQ_METER).value).toBe("2");
});

test("outage time counts days, and harmonics carry their order", () => {
  expect(recordOf("0E FF EC 00 05 04 03 02 01 00", EQ_METER).value).toBe(String(102 * 86400 + 3 * 3600 + 4 * 60 + 5));
  expect(recordOf("0E FF EC 75 05 04 03 02 01 00", EQ_METER).value).toBe("882384.5");
  expect(recordOf("02 FF ED FF 81 FF F8 83 00 2A 00", EQ_METER)).toMatchObject({
    quantity: "current harmonic",
    phase: "L1",
    qualifiers: ["number 3"],
    value: "4.2",
  });
});

describe.skipIf(!hasCorpus)("captures from ABB meters", () => {
  test("the A41's readout has the stated number of records, all of them known", () => {
    const telegrams = A41_READOUT.map(captured);
    expect(telegrams.map(({ length }) => length)).toEqual([23, 24, 16, 17, 17]);
    expect(JSON.stringify(telegrams)).not.toMatch(/unknown|manufacturer/);
    expect(valuesOf(telegrams[0], "date and time")).toEqual([null]);
    expect(valuesOf(telegrams[2], "digital output")).toEqual(["0", "0", null, null]);
    expect(valuesOf(telegrams[3], "energy as CO2")).toEqual(["39.139"]);
    expect(telegrams[4][0]).toMatchObject({ storage: 1, value: "2000-01-01T00:00:00" });
  });

  test("a three-phase B23", () => {
    const records = captured("abb/b23-113-100-readout-2.hex");
    expect(valuesOf(records, "voltage")).toEqual(["232.5", "232.8", "232.1", "402.7", "403.6", "401.5"]);
    expect(valuesOf(records, "energy")).toEqual(["6856830", "1040", "55830"]);
    expect(valuesOf(captured("abb/b23-313-100-readout-1.hex"), "type designation")).toEqual(["B23 313-100"]);
  });

  test("the manual's demand and log examples", () => {
    expect(valuesOf(captured("abb/manual-demand-1.hex"), "power")).toEqual(["131.58", "6.18", null, "3.96"]);
    expect(valuesOf(captured("abb/manual-quality-log.hex"), "quality log event")).toEqual([
      "2017",
      "2014",
      "1008",
      "1000",
      "2018",
    ]);
  });
});
