import { expect, test } from "bun:test";
import fc from "fast-check";
import { concat, parseHex, toHex } from "../../../src/core/bytes";
import { encodeShortFrame, MbusDeframer } from "../../../src/protocol/mbus/frame";
import { framesIn, longFrame, splitAt } from "../../support/frames";

const anyFrame = fc
  .tuple(fc.nat(255), fc.nat(255), fc.uint8Array({ maxLength: 252, size: "max" }))
  .map(([address, ci, data]) => longFrame(0x08, address, ci, data));

test("encodes the frames printed in ABB's manual", () => {
  const out = new Uint8Array(5);
  encodeShortFrame(out, 0x7b, 0xfe);
  expect(toHex(out, " ")).toBe("10 7B FE 79 16");
  expect(toHex(longFrame(0x73, 0xfe, 0x51, parseHex("02ECFFF918D118")))).toBe("680A0A6873FE5102ECFFF918D118A916");
  expect(() => longFrame(0x73, 1, 0x51, new Uint8Array(253))).toThrow(RangeError);
});

test("finds frames in any split", () => {
  fc.assert(
    fc.property(fc.array(anyFrame, { maxLength: 4 }), fc.array(fc.nat()), (frames, cuts) => {
      expect(framesIn(new MbusDeframer(), splitAt(concat(frames), cuts))).toEqual(frames);
    }),
  );
});

test("recovers after noise and after a frame that broke off", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 600 }), anyFrame, fc.nat(), anyFrame, (noise, broken, cut, frame) => {
      const chunks = [noise, broken.subarray(0, cut % (broken.length - 1)), frame];
      expect(framesIn(new MbusDeframer(), chunks).at(-1)).toEqual(frame);
    }),
  );
});

test("no single flipped bit passes as a long frame", () => {
  const frame = longFrame(0x08, 1, 0x72, parseHex("68 16 E5 10 68 03 03"));
  for (let bit = 0; bit < 8 * frame.length; bit++) {
    const flipped = frame.map((byte, at) => (at === bit >> 3 ? byte ^ (1 << (bit & 7)) : byte));
    expect(framesIn(new MbusDeframer(), [flipped]).filter(({ length }) => length > 5)).toEqual([]);
  }
});

test("tells an unfinished frame from a damaged one", () => {
  const deframer = new MbusDeframer();
  deframer.push(parseHex("10 7B 01 7D"));
  expect(deframer.next()).toBe("incomplete");
  deframer.push(parseHex("16"));
  expect([deframer.next(), deframer.damage]).toEqual(["corrupt", "checksum"]);
});
