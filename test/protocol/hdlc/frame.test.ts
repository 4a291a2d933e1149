import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { concat, parseHex, toHex } from "../../../src/core/bytes";
import { addressParts, hdlcAddress } from "../../../src/protocol/hdlc/address";
import { crc16 } from "../../../src/protocol/hdlc/crc";
import { HdlcDeframer } from "../../../src/protocol/hdlc/frame";
import { decodeParameters, encodeParameters } from "../../../src/protocol/hdlc/parameters";
import { framesIn, hdlcFrame, splitAt } from "../../support/frames";

const CLIENT = hdlcAddress(1, 16);
const METER = hdlcAddress(2, 1, 17);

const anyAddress = fc.oneof(
  fc.nat(127).map((upper) => hdlcAddress(1, upper)),
  fc.tuple(fc.nat(127), fc.nat(127)).map((parts) => hdlcAddress(2, ...parts)),
  fc.tuple(fc.nat(16383), fc.nat(16383)).map((parts) => hdlcAddress(4, ...parts)),
);
const anyFrame = fc
  .tuple(anyAddress, anyAddress, fc.nat(255), fc.uint8Array({ maxLength: 700, size: "max" }), fc.boolean())
  .map((parts) => hdlcFrame(...parts));

test("the checksum is CRC-16/X-25", () => {
  expect(crc16(Buffer.from("123456789"), 0, 9)).toBe(0x906e);
});

test("finds frames in any split", () => {
  fc.assert(
    fc.property(fc.array(anyFrame, { maxLength: 5 }), fc.array(fc.nat()), (frames, cuts) => {
      expect(framesIn(new HdlcDeframer(), splitAt(concat(frames), cuts))).toEqual(frames);
    }),
  );
});

test("recovers after noise and after a frame that broke off", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 300 }), anyFrame, fc.nat(), anyFrame, (noise, broken, cut, frame) => {
      const chunks = [noise, broken.subarray(0, cut % (broken.length - 1)), frame];
      expect(framesIn(new HdlcDeframer(), chunks)).toEqual([frame]);
    }),
  );
});

test("no single flipped bit passes", () => {
  const frame = hdlcFrame(CLIENT, METER, 0x30, parseHex("E6 E7 00 7E 7D"));
  for (let bit = 0; bit < 8 * frame.length; bit++) {
    const flipped = frame.map((byte, at) => (at === bit >> 3 ? byte ^ (1 << (bit & 7)) : byte));
    expect(framesIn(new HdlcDeframer(), [flipped])).toEqual([]);
  }
});

test("link parameters take one, two or four bytes, and default to 128 and 1", () => {
  const parameters = { maxInfoTx: 1024, maxInfoRx: 154, windowTx: 7, windowRx: 1 };
  expect(decodeParameters(encodeParameters(parameters))).toEqual(parameters);
  expect(decodeParameters(parseHex("81 80 06 05 04 00 00 01 00"))).toEqual({
    maxInfoTx: 256,
    maxInfoRx: 128,
    windowTx: 1,
    windowRx: 1,
  });
  expect(() => decodeParameters(parseHex("81 80 06 05 04 00"))).toThrow("unreadable");
});

describe("field faults in framing", () => {
  test("a flag byte inside a frame, even in its checksum, does not end it", () => {
    const aare = parseHex(
      "7EA038030223301151E6E7006129A109060760857405080101A203020100A305A103020100BE10040E0800065F1F040020125D020000072F7E7E",
    );
    expect(framesIn(new HdlcDeframer(), splitAt(aare, [aare.length - 1]))).toEqual([aare]);
  });

  test("addresses of every width are checked as received", () => {
    expect(toHex(hdlcFrame(METER, CLIENT, 0x93))).toBe("7EA00802232193BD647E");
    expect(toHex(hdlcFrame(hdlcAddress(4, 1, 2836), CLIENT, 0x93).subarray(3, 8))).toBe("00022C2921");
    const deframer = new HdlcDeframer();
    deframer.push(hdlcFrame(hdlcAddress(4, 16383, 16381), hdlcAddress(2, 0, 0), 0x13));
    expect(deframer.next()).toBe("frame");
    expect([deframer.destination, deframer.source].map(addressParts)).toEqual([
      { upper: 16383, lower: 16381 },
      { upper: 0, lower: 0 },
    ]);
    expect(() => hdlcAddress(2, 1, 128)).toThrow("address 128 does not fit an address size of 2");
  });

  test("all eleven length bits are used", () => {
    const longest = hdlcFrame(METER, CLIENT, 0x10, new Uint8Array(2037));
    expect(toHex(longest.subarray(0, 3))).toBe("7EA7FF");
    expect(framesIn(new HdlcDeframer(), [longest])).toEqual([longest]);
    expect(() => hdlcFrame(METER, CLIENT, 0x10, new Uint8Array(2038))).toThrow(RangeError);
  });

  test("undecodable bytes do not pile up, and a false length holds nothing up", () => {
    const deframer = new HdlcDeframer();
    const frame = hdlcFrame(CLIENT, METER, 0x73);
    expect(framesIn(deframer, [parseHex("7E A7 FF 03 03 10 00 00".repeat(5000)), frame])).toEqual([frame]);
    deframer.reset();
    deframer.push(concat([parseHex("7E A7 FF 03 03 10 00 00"), frame]));
    const results = Array.from({ length: 9 }, () => deframer.next());
    expect(results.at(-1)).toBe("frame");
  });

  test("frames may share a flag, and flags may repeat", () => {
    const frame = hdlcFrame(CLIENT, METER, 0x73);
    expect(framesIn(new HdlcDeframer(), [frame, frame.subarray(1), parseHex("7E 7E 7E"), frame])).toEqual([
      frame,
      frame,
      frame,
    ]);
  });
});
