// Telegrams with a few edits, and plain noise. No reader may throw, and none may find other values behind a checksum.
import { expect, setDefaultTimeout, test } from "bun:test";
import fc from "fast-check";
import { concat, parseHex, toHex } from "../../src/core/bytes";
import { crc16 } from "../../src/protocol/hdlc/crc";
import { simulatedSender } from "../../src/sim/senders/kinds";
import { radioTelegram } from "../../src/sim/senders/radio-meters";
import { asLine, MAIN_CAPTURES, RADIO_CAPTURES } from "../drivers/listening/captures";
import { decoded, numbersOf } from "../drivers/listening/rig";
import { edited, noise } from "../support/edits";
import { LIMIT_MS, sized } from "../support/effort";

setDefaultTimeout(LIMIT_MS);

const KEY = "000102030405060708090A0B0C0D0E0F";
const NOW = Date.UTC(2027, 0, 1);
const RUNS = { numRuns: sized(150, 50_000) };
const simulated = (driver, model, key) =>
  simulatedSender(driver, { model, id: "12345678", key, authKey: key }).telegram(NOW);
const captured = (driver) =>
  MAIN_CAPTURES.filter((each) => each.driver === driver).map(({ bytes }) => bytes.subarray(0, 1500));
const areFinite = (telegrams) =>
  telegrams.flat().every((report) => Object.values(numbersOf(report)).every(Number.isFinite));

const SAMPLES = [
  ["p1", simulated("p1", "dsmr5", parseHex(KEY))],
  ["sml", simulated("sml", "electricity")],
  ["dlms-push", simulated("dlms-push", "electricity")],
  ["wmbus", simulated("wmbus", "water", parseHex(KEY))],
];

test.each(SAMPLES)("%s: an edited telegram gives its own values or none", (driver, sample) => {
  const read = (bytes) =>
    decoded(driver, bytes, { key: KEY, auth_key: KEY })
      .map(([report]) => numbersOf(report))
      .filter((values) => Object.keys(values).length > 0);
  const [right] = read(sample);
  expect(right).toBeDefined();
  // One edit, since a checksum of 16 bits lets one in 65,536 of the larger ones through.
  const flipped = fc.tuple(fc.nat(sample.length - 1), fc.integer({ min: 1, max: 255 }));
  fc.assert(
    fc.property(flipped, ([at, bits]) =>
      read(sample.with(at, sample[at] ^ bits)).every((values) => Bun.deepEquals(values, right)),
    ),
    RUNS,
  );
});

test.each([...SAMPLES, ["iec62056", simulated("iec62056", "electricity")]])(
  "%s: any bytes are read or passed over",
  (driver, sample) => {
    const input = fc.oneof(edited([sample, ...captured(driver)]), noise());
    fc.assert(
      fc.property(input, (bytes) => areFinite(decoded(driver, bytes, { key: KEY }))),
      RUNS,
    );
  },
);

test("behind a right frame, any content is read or refused", () => {
  const smlFrame = (payload) => {
    const frame = concat([
      parseHex("1B1B1B1B01010101"),
      payload,
      new Uint8Array(-payload.length & 3),
      parseHex("1B1B1B1B1A00"),
    ]);
    const crc = crc16(frame, 0, frame.length);
    return concat([frame, Uint8Array.of(crc & 0xff, crc >> 8)]);
  };
  const radioLine = (bytes) => asLine(toHex(concat([Uint8Array.of(bytes.length - 1), bytes.subarray(1)])));
  const radio = [
    radioTelegram({ model: "water", id: "12345678" }, 1, NOW),
    ...RADIO_CAPTURES.map(({ hex }) => parseHex(hex)),
  ];
  const inputs = fc.oneof(
    fc.tuple(fc.constant("sml"), edited([SAMPLES[1][1].subarray(8, -8)]).map(smlFrame)),
    fc.tuple(fc.constant("dlms-push"), edited([SAMPLES[2][1].subarray(11, -3)])),
    fc.tuple(fc.constant("wmbus"), edited(radio).map(radioLine)),
  );
  fc.assert(
    fc.property(inputs, ([driver, bytes]) => areFinite(decoded(driver, bytes, { key: KEY }))),
    { numRuns: sized(600, 150_000) },
  );
});

test.each([
  ["p1", "/ABC5"],
  ["iec62056", "/ABC5"],
  ["sml", "\x1b\x1b\x1b\x1b\x01\x01\x01\x01"],
  ["dlms-push", "\x0f"],
  ["wmbus", "T1;1;"],
])("%s: a telegram that never ends is given up, and the next is read", (driver, start) => {
  const sample = SAMPLES.find(([name]) => name === driver)?.[1] ?? simulated(driver, "electricity");
  const endless = Buffer.from(`${start}${"0".repeat(100_000)}\n`, "latin1");
  expect(decoded(driver, concat([endless, sample]), { key: KEY, auth_key: KEY })).toHaveLength(1);
});
