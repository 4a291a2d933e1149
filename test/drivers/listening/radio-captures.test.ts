import { describe, expect, test } from "bun:test";
import { concat, parseHex, toHex } from "../../../src/core/bytes";
import { cmac } from "../../../src/protocol/wmbus/security";
import { seededRandom } from "../../../src/sim/faults";
import { hasCorpus } from "../../support/corpus";
import { sized } from "../../support/effort";
import { asLine, corpusJson, RADIO_CAPTURES } from "./captures";
import { decoded, listeningRig, numbersOf } from "./rig";

/** The channels that each of the corpus's names may be served as. */
const CHANNELS = {
  hca_units: ["allocator_units"],
  external_temperature_c: ["temperature"],
  humidity_pct: ["humidity"],
  flow_temperature_c: ["flow_temperature"],
  return_temperature_c: ["return_temperature"],
  volume_m3: ["volume"],
  volume_m3_t1: ["volume_t1"],
  base_volume_m3: ["volume"],
  export_volume_m3: ["volume_export"],
  flow_m3h: ["volume_flow"],
  energy_kwh: ["energy", "active_import"],
  energy_kwh_t1: ["energy_t1", "active_import_t1", "cooling_energy"],
  ...Object.fromEntries([2, 3, 4].map((tariff) => [`energy_kwh_t${tariff}`, [`active_import_t${tariff}`]])),
  export_energy_kwh: ["energy_export", "active_export", "cooling_energy"],
  power_w: ["power", "active_power"],
};

test.each([
  ["", "BB1D6929E95937287FA37D129B756746"],
  ["6BC1BEE22E409F96E93D7E117393172A", "070A16B46B4D4144F79BDD9DD04A287C"],
  [
    "6BC1BEE22E409F96E93D7E117393172AAE2D8A571E03AC9C9EB76FAC45AF8E5130C81C46A35CE411",
    "DFA66747DE9AE63030CA32611497C827",
  ],
])("the CMAC of %j is that of RFC 4493", (message, mac) => {
  expect(toHex(cmac(parseHex("2B7E151628AED2A6ABF7158809CF4F3C"), parseHex(message)))).toBe(mac);
});

describe.skipIf(!hasCorpus)("radio telegrams", () => {
  const cases = RADIO_CAPTURES.map((capture, index) => ({ ...capture, index }));

  test.each(cases)(
    "$index $name, $security",
    ({ hex, key, id, manufacturer, index, expect: { export_power_w = 0, ...values } }) => {
      // A compact frame needs the full one before it.
      const earlier = RADIO_CAPTURES.slice(0, index).filter((other) => other.id === id && other.key === key);
      const [report] = decoded("wmbus", [...earlier.map((other) => asLine(other.hex)), asLine(hex)], { key }).at(-1);
      const read = numbersOf(report);
      for (const { channel } of report.measurements) if (channel.unit === "J") read[channel.key] *= 1000 / 3.6;
      if (values.power_w !== undefined) values.power_w -= export_power_w;
      const isRead = ([name, value]) => CHANNELS[name]?.some((channel) => Math.abs(read[channel] - value) < 1e-5);
      const wrong = Object.entries(values).filter((entry) => !isRead(entry));
      expect([report.id, report.meter.maker, wrong.length > 0 && [wrong, read, report.problem]]).toEqual([
        id,
        manufacturer,
        false,
      ]);
    },
  );

  test.each(cases.filter(({ key }) => key))("$index $name names a wrong key as such", ({ hex }) => {
    const [[report]] = decoded("wmbus", asLine(hex), { key: "5A".repeat(16) });
    expect([report.measurements, report.problem]).toEqual([[], expect.stringMatching(/^its key is wrong/)]);
  });

  test.each(corpusJson("wmbus/vendor-specific.json"))(
    "the format of $name gives no reading, and says why",
    ({ hex }) => {
      const [[report]] = decoded("wmbus", asLine(hex));
      expect([report.measurements, report.problem]).toEqual([[], expect.stringMatching(/maker's own|not supported/)]);
    },
  );

  test("with a MAC, no changed byte of the message gives a value", () => {
    const { hex, key } = RADIO_CAPTURES.find(({ name }) => name === "ultraheat");
    const bytes = parseHex(hex);
    // The message counter begins at byte 18.
    const flipped = [...bytes.keys()].slice(18).map((at) => asLine(toHex(bytes.with(at, bytes[at] ^ 1))));
    const reports = decoded("wmbus", flipped, { key }).flat();
    expect([reports.length, reports.flatMap(({ measurements }) => measurements)]).toEqual([flipped.length, []]);
  });

  const RECEIVERS = { iM871A: "im871a", AMB866: "amber", CUL: "cul", iU891A: "iu891a", rtl_wm: "lines" };
  const samples = corpusJson("wmbus/receivers.json").flatMap((sample) => {
    const [, own] = Object.entries(RECEIVERS).find(([start]) => sample.receiver.startsWith(start));
    const bytes = sample.hex ? parseHex(sample.hex) : Buffer.from(`${sample.text.trimEnd()}\r\n`);
    return [own, "any"].map((setting) => ({ ...sample, setting, bytes }));
  });

  test.each(samples)("$receiver, set as $setting, also after a piece of itself and noise", async (sample) => {
    const { setting, bytes, telegram, rssiDbm } = sample;
    using rig = await listeningRig("wmbus", { receiver: setting });
    const found = [];
    rig.bus.telegrams.listen(
      (each) => each.reports.length > 0 && found.push([toHex(each.bytes), rssiDbm && each.reports[0].signalDbm]),
    );
    const expected = telegram ? [[telegram.toUpperCase(), rssiDbm]] : [];
    const random = seededRandom(bytes.length);
    const noise = () => Uint8Array.from({ length: 20 }, () => random() * 256);
    const send = async (stream) => {
      for (const byte of stream) rig.port.deliver(Uint8Array.of(byte));
      await rig.timers.advance(2000);
      return found.splice(0);
    };
    expect(await send(bytes)).toEqual(expected);
    const between = sample.hex ? noise : () => concat([noise(), Buffer.from("\n")]);
    for (let cut = 2; cut < bytes.length - 2; cut += sized(13, 1)) {
      for (const piece of [bytes.subarray(0, cut), bytes.subarray(cut)]) {
        const telegrams = await send(concat([piece, between(), bytes]));
        // An Amber stick's checksum has 8 bits, so one in 256 of its frames that noise completes gets through.
        // Nothing tells such a frame from a good one.
        const others = sample.receiver.startsWith("AMB") ? [] : telegrams.filter(([hex]) => hex !== expected[0]?.[0]);
        expect([cut, telegrams.slice(-1), others]).toEqual([cut, expected, []]);
      }
    }
  });
});
