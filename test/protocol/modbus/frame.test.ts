import { expect, test } from "bun:test";
import fc from "fast-check";
import { concat, parseHex, toHex } from "../../../src/core/bytes";
import { feedDeframer } from "../../../src/protocol/deframer";
import { appendCrc, encodeRead, encodeWrite, ModbusDeframer } from "../../../src/protocol/modbus/frame";
import { integerBytes, readInteger, timeBytes } from "../../../src/protocol/modbus/registers";

const out = new Uint8Array(256);
const hex = (length) => toHex(out.subarray(0, length), " ");

function framesIn(pieces, takes = "answers") {
  const [deframer, frames] = [new ModbusDeframer(takes), []];
  const found = (result) =>
    result === "frame" && frames.push(toHex(deframer.buffer.subarray(deframer.frameStart, deframer.frameEnd), " "));
  for (const piece of pieces) feedDeframer(deframer, piece, found);
  feedDeframer(deframer, new Uint8Array(0), found, true);
  return frames;
}

test("requests and answers are those of ABB's manual", () => {
  expect(hex(encodeRead(out, 5, 0x5b00, 2))).toBe("05 03 5B 00 00 02 D6 AB");
  expect(hex(encodeRead(out, 5, 0x5460, 60))).toBe("05 03 54 60 00 3C 54 71");
  expect(hex(encodeWrite(out, 1, 0x8c04, integerBytes(500, 2)))).toBe("01 10 8C 04 00 02 04 00 00 01 F4 C6 8D");
  expect(hex(encodeWrite(out, 1, 0x8a00, timeBytes(Date.UTC(2010, 10, 11, 12, 13, 14))))).toBe(
    "01 10 8A 00 00 03 06 0A 0B 0B 0C 0D 0E 8C 82",
  );
  const answers = ["05 03 04 00 00 09 05 79 A0", "01 10 8C 04 00 02 2A 99", "01 10 8A 00 00 03 AA 10"];
  expect(framesIn(answers.map(parseHex))).toEqual(answers);
});

test("an answer is found in any split and after noise, and never with a flipped bit", () => {
  const cases = [fc.uint8Array({ maxLength: 250 }), fc.uint8Array({ maxLength: 4 }), fc.nat()];
  fc.assert(
    fc.property(...cases, (data, noise, place) => {
      out.set([7, 3, data.length, ...data]);
      const frame = out.slice(0, appendCrc(out, 3 + data.length));
      const cut = place % frame.length;
      expect(framesIn([concat([noise, frame.subarray(0, cut)]), frame.subarray(cut)])).toContain(toHex(frame, " "));
      frame[cut] ^= 1 << (place % 8);
      expect(framesIn([frame]).filter((each) => each.length === toHex(frame, " ").length)).toEqual([]);
    }),
  );
});

test("the invalid markers are no values, and large ones stay exact", () => {
  const read = (text, isSigned?) => readInteger(parseHex(text), isSigned);
  expect([read("FFFF"), read("7FFF", true), read("7FFFFFFFFFFFFFFF", true), read("FFFFFFFF")]).toEqual(
    Array(4).fill(undefined),
  );
  expect([read("FFFF", true), read("7FFF"), read("FFFFFFFFFFFFFFFE")]).toEqual([-1, 32767, 2n ** 64n - 2n]);
  expect(() => integerBytes(65535)).toThrow("does not fit");
});
