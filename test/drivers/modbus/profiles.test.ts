// Meters that are read by a profile. Their registers are written out here, from the makers' maps.

import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseHex } from "../../../src/core/bytes";
import { approximate, formatDecimal } from "../../../src/core/decimal";
import { SILENT_LOG } from "../../../src/core/log";
import { builtInProfiles } from "../../../src/devices/built-in";
import { ModbusBus } from "../../../src/drivers/modbus/bus";
import { ModbusMaster } from "../../../src/drivers/modbus/master";
import { ProfileReader } from "../../../src/drivers/modbus/profiles/profile-reader";
import { MODBUS_DEFAULTS } from "../../../src/drivers/modbus/settings";
import { RegisterImage } from "../../../src/protocol/modbus/capture";
import { appendCrc } from "../../../src/protocol/modbus/frame";
import { simulatedBus } from "../../../src/sim/site";
import { CORPUS, hasCorpus } from "../../support/corpus";
import { FakePort } from "../../support/fake-port";
import { profileOfFamily } from "../../support/modbus-reference";
import { A44, finish, NOON, tamper } from "../../support/rigs";
import { rejection, VirtualTimers } from "../../support/virtual-timers";

const PROFILES = builtInProfiles()
  .map(({ profile }) => profile)
  .filter(({ driver }) => driver === "modbus");

/** A meter of one family at address 1, read by the profile of the same or another. */
async function rig(family, { readAs = family, spec } = {}) {
  const timers = new VirtualTimers();
  const simulated = spec ?? { model: family, profile: profileOfFamily(family), address: 1, id: "12345678" };
  const segment = simulatedBus("modbus", [simulated], { timers, wallClock: () => NOON });
  const port = new FakePort().connect(segment);
  const bus = new ModbusBus(new ModbusMaster(port, MODBUS_DEFAULTS, timers, SILENT_LOG), { profiles: () => PROFILES });
  const parts = await finish(timers, port, segment, bus);
  const profile = profileOfFamily(readAs);
  const [slave] = segment.slaves;
  let meter;
  const poll = async () => {
    meter ??= bus.attach(await timers.run(bus.locate({ address: 1, options: {}, profile })), {}, profile);
    const { measurements, problem, warnings } = await timers.run(meter.read("background"));
    const values = measurements.map(({ channel, value }) => [channel.key, approximate(value)]);
    return { ...Object.fromEntries(values), problem: problem?.message, warnings };
  };
  return { ...parts, slave, poll, set: (code, start, hex) => slave.image.set(code, start, parseHex(hex)) };
}

describe.skipIf(!hasCorpus)("frames of real meters", () => {
  const frames = hasCorpus ? JSON.parse(readFileSync(join(CORPUS, "modbus/frames.json"), "utf8")) : [];
  const NAMES = { V: "voltage", I: "current", P: "active_power", PF: "power_factor", F: "frequency" };
  const keyOf = (quantity) => {
    const [, name, line] = /^(\D+)(\d?)$/.exec(quantity);
    return name === "Imp" ? "active_import" : `${NAMES[name]}${line && `_l${line}`}`;
  };

  test.each(frames.filter(({ quantity }) => quantity))("$meter $quantity", async (frame) => {
    const { family, request, response, quantity, value, unit } = frame;
    const image = RegisterImage.of([request, response]);
    const profile = profileOfFamily(family);
    const key = keyOf(quantity);
    // The iEM2150 of this frame has its energy as a float. Our profile reads the integer register, which loses no digits.
    const asFloat = { ...profile, channels: { [key]: { address: 0xb02b, type: "f32", step: "1 kWh" } } };
    const reader = new ProfileReader(request.startsWith("0103B02B") ? asFloat : profile);
    const { amounts } = await reader.read(
      async (...read) => image.get(...read),
      (wanted) => wanted === key,
    );
    const read = amounts.get(key) && Number(formatDecimal(amounts.get(key).value)) / (unit === "kWh" ? 1000 : 1);
    if (value === null) expect(read).toBeUndefined();
    else expect(Math.abs(read - value)).toBeLessThanOrEqual(Math.max(1e-6 * value, 1e-7));
  });

  test("each frame without a quantity holds a register, which is why detection only suggests", () => {
    const registers = frames
      .filter(({ quantity }) => !quantity)
      .map(({ request, response }) => {
        const sent = Buffer.from(request, "hex");
        return RegisterImage.of([request, response]).get(3, sent.readUInt16BE(2), 1).toHex();
      });
    expect(registers).toEqual(["0000", "0000", "00a8"]);
  });
});

test.each([
  ["sdm630", ["040000004C"]],
  ["et112", ["0300000012", "0300200002"]],
  ["janitza", ["034A38004E"]],
])("a poll of %s takes the fewest requests that its limits allow", async (family, expected) => {
  const { poll, port } = await rig(family);
  await poll();
  port.requests.splice(0);
  await poll();
  expect(port.requests.map((hex) => hex.slice(2, 12))).toEqual(expected);
});

test.each(PROFILES.map(({ id }) => id.split("/")[1]))("the simulated %s is read without a doubt", async (family) => {
  const values = await (await rig(family)).poll();
  expect([values.problem, values.warnings ?? [], values.voltage_l1 > 200]).toEqual([undefined, [], true]);
});

test("a meter that refuses reads across gaps, against its profile, is read around them", async () => {
  const strict = { ...profileOfFamily("sdm630"), read: { function: 4 } };
  const { poll } = await rig("sdm630", { spec: { model: "strict", profile: strict, address: 1, id: "12345678" } });
  expect(await poll()).toMatchObject({ active_import: 4_321_000, frequency: 50, problem: undefined });
});

test("a ratio is read with the values, and one of zero withholds them", async () => {
  const { poll, set } = await rig("dtsu666");
  set(3, 6, "0001 000A");
  const direct = await poll();
  set(3, 6, "0028");
  expect((await poll()).active_import).toBe(40 * direct.active_import);
  set(3, 6, "0000");
  const { active_import, problem } = await poll();
  expect([active_import, problem]).toEqual([undefined, expect.stringContaining("register 0x0006 gives none")]);
});

test("a float that is no number, or a counter below zero, is left out with a reason", async () => {
  const { poll, set } = await rig("sdm630");
  await poll();
  set(4, 0x48, "7FC00000");
  expect(await poll()).toMatchObject({ problem: "active_import is left out, since the meter no longer gives it" });
  set(4, 0x48, "C1200000");
  const { active_import, problem } = await poll();
  expect([active_import, problem]).toEqual([undefined, "active_import is left out, since it is below zero"]);
});

test("a meter that is read by another model's profile is warned of", async () => {
  const { poll } = await rig("sdm630", { readAs: "eltako" });
  expect((await poll()).warnings).toEqual([expect.stringMatching(/a voltage of .* may be the wrong profile$/)]);
});

test("a meter that has been swapped gives nothing under the old one's name", async () => {
  const { poll, set, timers } = await rig("sdm630");
  await poll();
  set(3, 0xfc00, "0000 0007");
  await timers.advance(600_000);
  expect(await rejection(poll())).toContain("another meter (7) answers at Modbus address 1");
});

test("an answer that comes too late is not taken for that of the next request", async () => {
  const { poll, slave, timers } = await rig("inepro");
  const right = await poll();
  for (const lateMs of [600, 1100, 1600, 2100]) {
    slave.faults = { slow: lateMs };
    const undo = slave.respond;
    tamper(slave, (answer, count) => {
      if (count === 1) slave.faults = {};
      return answer;
    });
    expect([right, "failed"]).toContainEqual(await poll().catch(() => "failed"));
    slave.respond = undo;
    slave.faults = {};
    expect([right, "failed"]).toContainEqual(await poll().catch(() => "failed"));
    await timers.advance(5000);
    expect(await poll()).toEqual(right);
  }
});

test.each(["sdm630", "sdm120", "em340", "iem3000", "dtsu666"])(
  "a scan suggests %s, and lists nothing",
  async (family) => {
    const { scan } = await rig(family);
    const { found, problems } = await scan({ mode: "addresses", addresses: [1] });
    expect([found, problems]).toEqual([[], [expect.stringContaining(`it may be ${profileOfFamily(family).id}`)]]);
  },
);

test.each([
  ["D13 15-M", ["voltage_l1"]],
  ["C13 110-", []],
])("ABB's %s gets no energy in the B series' scale", async (type, served) => {
  const { scan, bus, slave, timers } = await rig("abb", { spec: { ...A44, address: 1 } });
  const written = Buffer.from("A44 552-");
  tamper(slave, (answer) => {
    const at = Buffer.from(answer).indexOf(written);
    if (at < 0) return answer;
    answer.set(Buffer.from(type), at);
    return answer.subarray(0, appendCrc(answer, answer.length - 2));
  });
  const [found] = (await scan({ mode: "addresses", addresses: [1] })).found;
  const { measurements, problem } = await timers.run(bus.attach(found, {}).read("background"));
  const keys = measurements.map(({ channel }) => channel.key);
  expect(keys.filter((key) => key === "voltage_l1" || key.startsWith("active_import"))).toEqual(served);
  expect(problem.message).toStartWith(`no source confirms the scales of ABB's ${type.slice(0, 3)}`);
});

test("a total is never made of some of the tariffs, also on the first read", async () => {
  const row = (address) => ({ address, type: "u32", step: "1 kWh", absent: -1 });
  const profile = {
    id: "own/x",
    read: { function: 3 },
    channels: { active_import_t1: row(0), active_import_t2: row(10) },
  };
  const totalWith = async (second) => {
    const registers = async (_code, start) => (start === 0 ? parseHex("0000 0007") : second && parseHex(second));
    const { amounts, problems } = await new ProfileReader(profile).read(registers);
    return amounts.has("active_import") ? approximate(amounts.get("active_import").value) : problems;
  };
  const withheld = ["active_import is left out, since the meter does not give active_import_t2"];
  expect(await Promise.all(["0000 0002", "FFFF FFFF", undefined].map(totalWith))).toEqual([9000, withheld, withheld]);
});
