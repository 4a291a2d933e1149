import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { parseHex, toHex } from "../../../src/core/bytes";
import { describeRecord } from "../../../src/protocol/mbus/describe";
import { manufacturerHex, readRecords } from "../../../src/protocol/mbus/records";
import { decodeTelegram } from "../../../src/protocol/mbus/telegram";
import { recordOf, recordsOf } from "../../support/frames";

const summary = (hex) => {
  const { quantity, value, unit } = recordOf(hex);
  return `${quantity}: ${value} ${unit}`.trim();
};
const HEADER = "78 56 34 12 24 40 01 07 55 00";

describe("field faults in records", () => {
  test("negative BCD is negative, not a spike", () => {
    expect(summary("0C 2B 87 11 00 F0")).toBe("power: -1187 W");
    expect(summary("0A 62 15 F0")).toBe("temperature difference: -1.5 K");
  });

  test("non-decimal BCD digits are kept but are no number, and the next record is read", () => {
    const [bad, good] = recordsOf("0C 13 76 A8 34 82 01 13 07");
    expect(bad).toMatchObject({ value: null, invalid: "not decimal digits: 8234A876" });
    expect(good.value).toBe("0.007");
  });

  test("wide values are exact", () => {
    expect(summary("07 03 00 00 00 80 00 00 00 00")).toBe("energy: 2147483648 Wh");
    expect(summary("07 03 01 00 00 00 00 00 20 00")).toBe("energy: 9007199254740993 Wh");
    expect(summary("06 03 FF FF FF FF FF FF")).toBe("energy: -1 Wh");
    expect(summary("0D 03 C9 99 99 99 99 99 99 99 99 99")).toBe("energy: 999999999999999999 Wh");
    expect(recordOf("C1 FF FF FF FF FF FF FF FF FF 7F 13 01")).toMatchObject({
      storage: 2 ** 41 - 1,
      tariff: 2 ** 20 - 1,
      subunit: 2 ** 10 - 1,
    });
  });

  test.each([
    ["before the VIFEs", "02 FC 03 48 52 25 74 22 15 01 13 07"],
    ["after the VIFEs", "02 FC 74 03 48 52 25 22 15 01 13 07"],
  ])("a plain-text unit %s does not derail later records", (_, hex) => {
    expect(recordsOf(hex).map(({ quantity, value }) => [quantity, value])).toEqual([
      ["%RH", "54.10"],
      ["volume", "0.007"],
    ]);
  });

  test("LVAR lengths are right", () => {
    expect(recordsOf("0D 13 D2 34 12 01 13 07").map(({ value }) => value)).toEqual(["-1.234", "0.007"]);
    const lengths = { E3: 3, F0: 16, F4: 32, F5: 48, F6: 64 };
    for (const [lvar, length] of Object.entries(lengths)) {
      expect(recordsOf(`0D FD 76 ${lvar} ${"01".repeat(length)} 01 13 07`)[1].value).toBe("0.007");
    }
    const { records, unread } = readRecords(parseHex("01 13 07 0D 13 F7 01 02"));
    expect([records.length, toHex(unread.bytes)]).toEqual([1, "0D13F70102"]);
  });

  test("the data length picks the date type", () => {
    expect(recordOf("06 6D 5E 2D 0E F1 18 00")).toMatchObject({ value: "2015-08-17T14:45:30", summerTime: true });
    expect(recordOf("03 6D 1E 2D 0E").value).toBe("14:45:30");
    expect(recordOf("02 6C D1 18").value).toBe("2014-08-17");
    expect(recordOf("0D 6D E2 01 02").value).toBe("01 02");
  });

  test("unset dates are no dates, wildcards recur, and the century is right", () => {
    for (const hex of ["02 6C FF FF", "02 6C 00 00", "04 6D B2 12 50 07", "06 6D 00 80 00 21 01 00", "02 6C 1E 12"]) {
      expect(recordOf(hex)).toMatchObject({ value: null, invalid: "no date" });
    }
    expect(recordOf("04 6D 32 32 50 07").value).toBe("2002-07-16T18:50:00");
    expect(recordOf("02 6C 01 C1").value).toBe("1996-01-01");
    expect(recordOf("04 6D 00 00 E1 F1").value).toBe("XXXX-01-01T00:00:00");
    expect(recordOf("04 6D 3F 1F E0 FF").value).toBe("XXXX-XX-XXTXX:XX:00");
  });

  test("a VIFE that changes the meaning replaces unit and scale", () => {
    expect(recordOf("02 BE 50 3C 00")).toMatchObject({
      quantity: "volume flow",
      value: "60",
      unit: "s",
      qualifiers: ["duration of first lower limit violation"],
    });
    expect(summary("01 BE 66 02")).toBe("volume flow: 7200 s");
    expect(summary("01 BE 49 FF")).toBe("volume flow: 255");
    expect(summary("02 BE 4F D1 18")).toBe("volume flow: 2014-08-17");
  });

  test("electrical units are known", () => {
    expect(summary("04 FB 97 72 62 FE FF FF")).toBe("reactive power: -41.4 var");
    expect(summary("04 FB B7 72 79 02 00 00")).toBe("apparent power: 63.3 VA");
    expect(summary("02 FD BA 73 F6 02")).toBe("dimensionless: 0.758");
    expect(summary("02 FB 2E F4 01")).toBe("frequency: 50.0 Hz");
  });

  test("a high-byte-first answer is reversed", () => {
    const telegram = decodeTelegram(0x76, parseHex("12 34 56 78 40 24 01 07 55 00 00 00 0A 5A 02 69 0D 78 02 41 42"));
    expect(telegram.identity).toEqual(decodeTelegram(0x72, parseHex(`${HEADER} 00 00`)).identity);
    expect(telegram.records.map((record) => describeRecord(record).value)).toEqual(["26.9", "AB"]);
  });

  test("unknown codes keep their bytes and say what is unknown", () => {
    expect(recordOf("01 6F 05")).toMatchObject({ quantity: "unknown VIF 6F", value: "5", raw: "016F05" });
    expect(recordOf("01 FB 23 05").quantity).toBe("unknown VIF FB 23");
    expect(recordOf("01 93 44 05").qualifiers).toEqual(["unknown VIFE 44"]);
    const { unread } = decodeTelegram(0xa0, parseHex("01 02"));
    expect([unread.reason, toHex(unread.bytes)]).toEqual(["unknown CI field A0", "0102"]);
  });

  test("a fixed structure gives both counters", () => {
    const values = (hex) => decodeTelegram(0x73, parseHex(hex)).records.map(describeRecord);
    expect(values("78 56 34 12 0A 01 05 69 00 01 00 00 02 00 00 00")).toMatchObject([
      { quantity: "energy", value: "256000", unit: "Wh", storage: 0 },
      { quantity: "volume", value: "0.002", unit: "m³" },
    ]);
    const waterHighByteFirst = "78 56 34 12 0A 02 69 FE 00 00 01 35 00 00 00 12";
    expect(decodeTelegram(0x73, parseHex(waterHighByteFirst)).identity).toEqual({ id: "12345678", medium: 7 });
    expect(values(waterHighByteFirst)).toMatchObject([{ value: "0.135", storage: 1 }, { value: "0.012" }]);
  });
});

describe("VIFs and VIFEs", () => {
  test.each([
    ["01 22 02", "on time: 7200 s"],
    ["01 FD 28 02", "storage interval: 2 month"],
    ["01 FD FD 03 04", "battery life left: 4 year"],
    ["01 FD 71 B5", "radio level: -75 dBm"],
    ["01 FB 09 02", "energy: 2000000000 J"],
    ["01 FB 03 02", "reactive energy: 20000 varh"],
    ["01 FB 79 02", "cumulated maximum power: 0.02 W"],
    ["01 7A FA", "bus address: 250"],
    ["01 93 7D 02", "volume: 2 m³"],
    ["01 93 22 02", "volume: 0.002 m³/h"],
    ["01 83 FC 11 FF", "energy: 255 Wh"],
    ["05 2B 00 80 66 43", "power: 230.5 W"],
    ["0D FD 11 04 00 E5 42 41", "customer: ABå"],
  ])("%s is %s", (hex, text) => expect(summary(hex)).toBe(text));

  test("phase and direction are kept", () => {
    expect(recordOf("01 83 BC FC 02 01")).toMatchObject({ direction: "export", phase: "L2" });
    expect(recordOf("01 83 FC 0C 01").direction).toBe("net");
  });

  test.each(["01 93 15 00", "01 93 16 05", "01 93 18 05", "05 2B 00 00 C0 7F", "02 2B 00 80", "00 13"])(
    "%s is no value",
    (hex) => expect(recordOf(hex).value).toBeNull(),
  );

  test("a manufacturer's VIFEs are not interpreted", () => {
    expect(recordOf("01 93 FF F5 15 02")).toMatchObject({ value: "0.002", qualifiers: ["manufacturer code F5 15"] });
  });
});

describe("telegrams", () => {
  test("fillers, manufacturer data and the sign of more telegrams", () => {
    const block = readRecords(parseHex("2F 2F 01 13 07 2F 1F AA BB"));
    expect([block.records.length, block.moreFollows, manufacturerHex(block)]).toEqual([1, true, "AABB"]);
  });

  test("short and absent headers, errors and alarms", () => {
    expect(decodeTelegram(0x7a, parseHex("09 04 00 00 01 13 07"))).toMatchObject({
      accessNumber: 9,
      status: 4,
      records: [{}],
    });
    expect(decodeTelegram(0x78, parseHex("01 13 07")).records).toHaveLength(1);
    expect(decodeTelegram(0x70, new Uint8Array(0)).applicationError.code).toBe(0);
    expect(decodeTelegram(0x6f, parseHex(`${HEADER} 00 00 08`)).applicationError.reason).toBe("busy");
    expect(decodeTelegram(0x71, parseHex("03")).alarm).toBe(3);
  });

  test("encrypted records are never read as values", () => {
    const telegram = decodeTelegram(0x72, parseHex(`${HEADER} 10 05 ${"01 13 07 00".repeat(4)}`));
    expect([telegram.records, telegram.unread.reason]).toEqual([[], "the records are encrypted"]);
  });

  test("any bytes decode without throwing", () => {
    const abb = parseHex("19 78 21 00 42 04 20 02 0B 10 00 00");
    fc.assert(
      fc.property(
        fc.constantFrom(0x70, 0x72, 0x73, 0x76, 0x78, 0x7a),
        fc.boolean(),
        fc.uint8Array({ maxLength: 60 }),
        (ci, isAbb, bytes) => {
          const data = isAbb ? Uint8Array.of(...abb, ...bytes) : bytes;
          for (const { value } of decodeTelegram(ci, data).records.map(describeRecord))
            expect(`${value}`).not.toMatch(/NaN|undefined/);
        },
      ),
      { numRuns: 3000 },
    );
  });
});
