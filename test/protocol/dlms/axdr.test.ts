import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { parseHex, toHex } from "../../../src/core/bytes";
import { narrow } from "../../../src/core/decimal";
import { G13Error } from "../../../src/core/errors";
import { decodeApdu } from "../../../src/protocol/dlms/apdu-decode";
import { decodeData, encodeData } from "../../../src/protocol/dlms/axdr";
import { array, INTEGER_TYPES, integer, octets, structure } from "../../../src/protocol/dlms/data";
import { decodeDateTime, encodeDateTime, wallClockMs } from "../../../src/protocol/dlms/date-time";
import { parseRows, selectByTime } from "../../../src/protocol/dlms/profile";

const anyInteger = fc.constantFrom(...Object.entries(INTEGER_TYPES)).chain(([type, { width, signed }]) => {
  const span = 1n << BigInt(8 * width);
  const min = signed ? -span / 2n : 0n;
  return fc.bigInt({ min, max: min + span - 1n }).map((value) => integer(type, narrow(value)));
});
const { anyData } = fc.letrec((tie) => ({
  anyData: fc.oneof(
    { maxDepth: 4 },
    anyInteger,
    fc.uint8Array({ maxLength: 300, size: "max" }).map(octets),
    fc.string({ unit: "grapheme" }).map((text) => ({ type: "utf8-string", text })),
    fc.stringMatching(/^[01]*$/).map((bits) => ({ type: "bit-string", bits })),
    fc.float({ noNaN: true }).map((real) => ({ type: "float32", real })),
    fc.array(tie("anyData"), { maxLength: 4 }).map(array),
  ),
}));

test("data survives encoding and decoding", () => {
  fc.assert(fc.property(anyData, (data) => void expect(decodeData(encodeData(data))).toEqual(data)));
});

test("an integer that does not fit its type is not cut short", () => {
  expect(() => encodeData(integer("unsigned", 256))).toThrow(RangeError);
});

test("hostile lengths and depths are refused", () => {
  expect(() => decodeData(parseHex("01 84 FF FF FF FF"))).toThrow("longer than its message");
  expect(() => decodeData(parseHex(`${"02 01".repeat(5000)} 00`))).toThrow("nested");
  expect(() => decodeData(parseHex("13 01 FFFF 01 FFFF 00 01 00"))).toThrow("empty item");
  expect(() => decodeData(parseHex("11 01 00"))).toThrow("unexpected bytes");
});

test("any bytes give an APDU or an error of ours", () => {
  const start = fc.constantFrom("", "60", "61", "0F", "C001C1", "C003C1", "C401C100", "C401C10013", "C402C1", "C701C1");
  const bytes = fc.array(fc.oneof(fc.nat(24), fc.nat(255)), { maxLength: 40 });
  const outcome = (apdu) => {
    try {
      return typeof decodeApdu(apdu).service === "string";
    } catch (error) {
      return error instanceof G13Error;
    }
  };
  fc.assert(
    fc.property(start, bytes, (hex, rest) => void expect(outcome(Uint8Array.of(...parseHex(hex), ...rest))).toBe(true)),
    { numRuns: 3000 },
  );
});

describe("field faults in data", () => {
  const SUMMER = "07E8070F010C000000FF8880";
  const clock = { classId: 8, obis: "0.0.1.0.0.255", attribute: 2, dataIndex: 0 };
  const energy = { classId: 3, obis: "1.0.1.8.0.255", attribute: 2, dataIndex: 0 };

  test("a BER length may be in long form", () => {
    const fields = "A109060760857405080101 A203020100 A305A103020100 BE10040E0800065F1F040000101D07EB0007";
    expect(decodeApdu(parseHex(`61 82 0029 ${fields}`))).toMatchObject({ result: 0, maxReceivePdu: 2027 });
  });

  test("a time is the meter's own whatever its deviation, and a day that does not exist is none", () => {
    expect(decodeDateTime(parseHex(SUMMER)).deviation).toBe(-120);
    expect(wallClockMs(decodeDateTime(parseHex(SUMMER)))).toBe(Date.UTC(2024, 6, 15, 12));
    expect(wallClockMs(decodeDateTime(parseHex("07E8021E010C000000000000")))).toBeUndefined();
  });

  test("clock status FF, like every unspecified field, stays unspecified", () => {
    const hex = "FFFF03FE07020000FF8000FF";
    const time = decodeDateTime(parseHex(hex));
    expect(time).toEqual({ month: 3, day: 0xfe, weekday: 7, hour: 2, minute: 0, second: 0 });
    expect(toHex(encodeDateTime(time))).toBe(hex);
    expect(wallClockMs(decodeDateTime(parseHex("07E8070F010C0000000000FF")))).toBe(Date.UTC(2024, 6, 15, 12));
  });

  test("a row without a time follows the last by the capture period", () => {
    const row = (stamp) => structure(integer("unsigned", 1), stamp);
    const buffer = array([
      row(octets(parseHex("07E30C1F0217000000FFC400"))),
      row({ type: "null-data" }),
      row(octets(new Uint8Array(0))),
    ]);
    expect(parseRows(buffer, [energy, clock], 3600).map(({ time }) => time)).toMatchObject([
      { year: 2019, hour: 23 },
      { year: 2020, month: 1, day: 1, hour: 0, weekday: 3, deviation: -60 },
      { year: 2020, hour: 1 },
    ]);
    expect(parseRows(buffer, [energy, clock], 0)[1].time).toBeUndefined();
  });

  test("a range read finds the clock in any column", () => {
    const time = decodeDateTime(parseHex(SUMMER));
    expect(toHex(encodeData(selectByTime([energy, clock], time, time).parameters.items[0]))).toBe(
      "020412000809060000010000FF0F02120000",
    );
    expect(() => selectByTime([energy], time, time)).toThrow("no clock column");
  });

  test("a compact-array is read as its array", () => {
    const [wide, small] = [(value) => integer("long-unsigned", value), (value) => integer("unsigned", value)];
    expect(decodeData(parseHex("13 12 04 000A 0014"))).toEqual(array([wide(10), wide(20)]));
    expect(decodeData(parseHex("13 02 02 12 11 06 0001 02 0003 04"))).toEqual(
      array([structure(wide(1), small(2)), structure(wide(3), small(4))]),
    );
  });
});
