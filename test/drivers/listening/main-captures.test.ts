import { describe, expect, test } from "bun:test";
import { concat } from "../../../src/core/bytes";
import { seededRandom } from "../../../src/sim/faults";
import { hasCorpus } from "../../support/corpus";
import { sized } from "../../support/effort";
import { captureNamed, MAIN_CAPTURES } from "./captures";
import { decoded, listeningRig, numbersOf } from "./rig";

const KWH_IN_GJ = 1000 / 3.6;
const summary = (telegrams) => telegrams.map((reports) => JSON.stringify(reports.map(numbersOf)));

describe.skipIf(!hasCorpus)("captures of main meters", () => {
  test("there are 77", () => expect(MAIN_CAPTURES).toHaveLength(77));

  test.each(MAIN_CAPTURES)(
    "$driver $name",
    ({ driver, bytes, keys, count, id, values, submeters = [], tolerance = 1e-7 }) => {
      const telegrams = decoded(driver, bytes, keys);
      const [main, ...riders] = telegrams[0];
      const read = numbersOf(main);
      if (main.measurements[0]?.channel.unit === "J") read.energy *= KWH_IN_GJ;
      const wrong = Object.entries(values).filter(
        ([key, value]) => value !== undefined && !(Math.abs(read[key] - value) <= tolerance),
      );
      expect([telegrams.length, id && main.id, wrong.map(([key, value]) => [key, value, read[key]])]).toEqual([
        count,
        id,
        [],
      ]);
      expect(riders.map((each) => [each.rider.channel, each.rider.time, ...Object.values(numbersOf(each))])).toEqual(
        submeters.map(({ channel, time, volume_m3, heat_gj }) => [channel, time, volume_m3 ?? heat_gj]),
      );
    },
  );

  // A bare APDU has no frame: only the pauses around it show where it is.
  const framed = MAIN_CAPTURES.filter(({ driver, bytes }) => driver !== "dlms-push" || [0x7e, 0x68].includes(bytes[0]));

  test.each(framed)("$name gives the same after a piece of itself and noise, and never anything else", (capture) => {
    const { driver, bytes, keys } = capture;
    const whole = summary(decoded(driver, bytes, keys));
    const random = seededRandom(bytes.length);
    const noise = () => Uint8Array.from({ length: Math.floor(random() * 40) }, () => random() * 256);
    const stride = Math.ceil(bytes.length / sized(6, bytes.length));
    for (let cut = 1 + (bytes.length % stride); cut < bytes.length; cut += stride) {
      const joinedLate = concat([bytes.subarray(cut), noise(), bytes]);
      for (const stream of [concat([bytes.subarray(0, cut), bytes]), joinedLate]) {
        const found = summary(decoded(driver, stream, keys));
        // A frame that lacks only a last byte equal to the next one's first is completed by it, and takes that one's place.
        const isAllThere = found.length >= whole.length && found.at(-1) === whole.at(-1);
        expect([cut, isAllThere, found.filter((each) => !whole.includes(each))]).toEqual([cut, true, []]);
      }
    }
  });

  test.each(MAIN_CAPTURES)(
    "$name gives the same when it comes a byte at a time",
    async ({ driver, bytes, keys = {} }) => {
      using rig = await listeningRig(driver);
      const telegrams = [];
      const send = async () => {
        for (const byte of bytes) rig.port.deliver(Uint8Array.of(byte));
        await rig.timers.advance(2000);
      };
      const first = rig.bus.telegrams.listen(({ reports }) => reports.length > 0 && telegrams.push(reports));
      await send();
      rig.register({ key: keys.key ?? undefined, auth_key: keys.auth_key }, telegrams.splice(0)[0][0].meter);
      await send();
      first[Symbol.dispose]();
      expect(summary(telegrams)).toEqual(summary(decoded(driver, bytes, keys)));
    },
  );

  test("a readout whose block check is wrong gives nothing", () => {
    const { bytes } = captureNamed("iskra-mt174.bin");
    expect(
      decoded("iec62056", Buffer.from(bytes.toString("latin1").replace("8048.375", "8048.376"), "latin1")),
    ).toEqual([]);
  });

  test("a power with no sign gets it from the status", () => {
    const powers = ["consumption", "delivery"].map((name) =>
      decoded("sml", captureNamed(`EMH-ED300L_${name}.bin`).bytes),
    );
    expect(powers.map(([[report]]) => Math.sign(numbersOf(report).active_power))).toEqual([1, -1]);
  });

  test.each([
    ["lu-smarty-encrypted.bin", {}, "it is encrypted, and needs its key"],
    ["lu-smarty-encrypted.bin", { key: "00".repeat(16) }, "its key is wrong"],
    ["mbus_netz_noe_p1.bin", { key: "00".repeat(16) }, "its key is wrong"],
    [
      "hdlc_kamstrup_omnipower.bin",
      { key: "00112233445566778899AABBCCDDEEFF", auth_key: "00".repeat(16) },
      "its authentication key is wrong, or the telegram is damaged",
    ],
  ])("%s with the keys %j says why it gives nothing", (name, keys, problem) => {
    const { driver, bytes } = captureNamed(name);
    expect(decoded(driver, bytes, keys)).toMatchObject([[{ measurements: [], problem }]]);
  });

  test("bare values that no profile names give no number", () => {
    const [[report]] = decoded("dlms-push", captureNamed("iskraemeco-gh615-2").bytes);
    expect([report.measurements, report.problem]).toEqual([[], expect.stringContaining("says what they are")]);
  });
});
