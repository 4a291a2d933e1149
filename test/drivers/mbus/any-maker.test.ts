// The rules that hold for any maker's records. The bytes are written out from EN 13757-3.
import { expect, test } from "bun:test";
import { formatDecimal } from "../../../src/core/decimal";
import { builtInProfiles } from "../../../src/devices/built-in";
import { variableData } from "../../../src/sim/mbus/slave";
import { mbusRig, scriptedSlave } from "../../support/rigs";

const Medium = { electricity: 2, gas: 3, heat: 4, water: 7, allocator: 8, cooling: 10, room: 0x1b };

async function poll(timers, meter) {
  const { measurements, problem } = await timers.run(meter.read("background"));
  const values = measurements.map(({ channel, value }) => [
    channel.key,
    `${formatDecimal(value)} ${channel.unit}`.trim(),
  ]);
  return { ...Object.fromEntries(values), ...(problem && { problem: problem.message }) };
}

async function channels(medium, ...telegrams) {
  const { timers, meter } = await mbusRig([scriptedSlave(1, telegrams, { medium })]);
  return poll(timers, meter());
}

test.each([
  [
    "tariffs in two telegrams add up",
    [Medium.electricity, "84 10 03 E8 03 00 00 1F", "84 20 03 F4 01 00 00"],
    { active_import: "1500 Wh", active_import_t1: "1000 Wh", active_import_t2: "500 Wh" },
  ],
  [
    "a meter's own total goes before the sum",
    [Medium.electricity, "04 03 D0 07 00 00 84 10 03 E8 03 00 00"],
    { active_import: "2000 Wh", active_import_t1: "1000 Wh" },
  ],
  [
    "an invalid tariff gives no total",
    [Medium.electricity, "84 10 03 E8 03 00 00 8C 20 03 FF FF FF FF"],
    { active_import_t1: "1000 Wh" },
  ],
  [
    "power is import less export",
    [Medium.electricity, "04 2B 00 00 00 00 04 AB 3C C4 09 00 00"],
    { active_power: "-2500 W" },
  ],
  ["an allocator has units", [Medium.allocator, "03 6E 39 30 00 43 6E 01 00 00"], { allocator_units: "12345" }],
  ["gas at metering conditions", [Medium.gas, "04 94 3A 39 30 00 00"], { volume: "123.45 m³" }],
  [
    "gas at base conditions goes before that",
    [Medium.gas, "04 94 3A 39 30 00 00 04 94 3E 10 27 00 00"],
    { volume: "100.00 m³", volume_uncorrected: "123.45 m³" },
  ],
  ["cubic feet stay cubic feet", [Medium.gas, "04 FB 21 39 30 00 00"], { volume: "1234.5 ft³" }],
  [
    "a record that the next telegram repeats counts once",
    [Medium.water, "04 13 39 30 00 00 1F", "04 13 39 30 00 00"],
    { volume: "12.345 m³" },
  ],
  [
    "two that differ are both withheld",
    [Medium.water, "04 13 39 30 00 00 1F", "04 13 01 00 00 00"],
    { problem: "volume is left out, since the meter sends several records for it" },
  ],
  ["a float has only the digits that it holds", [Medium.heat, "05 06 CD CC F6 42"], { energy: "123400 Wh" }],
  ["a cooling meter's energy is cooling", [Medium.cooling, "04 06 07 00 00 00"], { cooling_energy: "7000 Wh" }],
  ["a room sensor", [Medium.room, "02 65 34 08 02 FB 1A C7 01"], { temperature: "21.00 °C", humidity: "45.5 %" }],
])("%s", async (_name, [medium, ...telegrams], expected) => {
  expect(await channels(medium, ...telegrams)).toEqual(expected);
});

test("a command before the readout may be answered with data", async () => {
  const slave = scriptedSlave(1, ["04 03 E8 03 00 00"]);
  slave.application.answerTo = (ci, access) =>
    ci === 0xb1 ? variableData(slave.application.identity, access, Uint8Array.of(0x01, 0x2b, 0x63)) : undefined;
  const { timers, meter } = await mbusRig([slave]);
  expect(await poll(timers, meter(0, { pre_read: "B1" }))).toEqual({ active_import: "1000 Wh", active_power: "99 W" });
});

const MBUS_PROFILES = builtInProfiles().filter(({ profile }) => profile.driver === "mbus");

test.each(MBUS_PROFILES.map(({ profile }) => [profile.id, profile]))(
  "the simulated %s is read whole",
  async (id, profile) => {
    const { timers, bus, slaves } = await mbusRig([{ model: id, profile, address: 1, id: "12345678" }]);
    const found = { address: 1, baudRate: 2400, identity: slaves[0].application.identity };
    const values = await poll(timers, bus.attach(found, {}, profile));
    const counters = Object.entries(profile.examples[0].expect).filter(
      ([key, text]) => /^(active_(im|ex)port(_t\d)?|(cooling_)?energy|volume)$/.test(key) && text !== "none",
    );
    expect([values.problem, counters.length > 0, counters.filter(([key]) => !values[key])]).toEqual([
      undefined,
      true,
      [],
    ]);
  },
);
