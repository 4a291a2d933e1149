// Every kind of line fault, in both directions, on meters whose values stand still so that the truth is known.
import { expect, setDefaultTimeout, test } from "bun:test";
import { concat, toHex } from "../../src/core/bytes";
import { HdlcDeframer } from "../../src/protocol/hdlc/frame";
import { MbusDeframer } from "../../src/protocol/mbus/frame";
import { ModbusDeframer } from "../../src/protocol/modbus/frame";
import { seededRandom } from "../../src/sim/faults";
import { simulatedBus } from "../../src/sim/site";
import { IS_LONG, LIMIT_MS, SEED, sized } from "../support/effort";
import { FakePort } from "../support/fake-port";
import { framesIn } from "../support/frames";
import { B21, ENERGY, finish, NOON, shown, tamper } from "../support/rigs";
import { meterBus } from "../support/virtual-site";
import { VirtualTimers } from "../support/virtual-timers";

setDefaultTimeout(LIMIT_MS);

/** On Modbus, several of these get answers of the same length, which only their order tells apart. */
const REQUESTS = [
  [ENERGY],
  ["ACTIVE_ENERGY_EXPORT_TOTAL"],
  ["VOLTAGE_L1"],
  ["CURRENT_L1"],
  ["TYPE_DESIGNATION", ENERGY, "FREQUENCY"],
];
const SPECS = [900, 2500, -700].map((watts, index) => ({
  ...B21,
  watts,
  address: 17 + index,
  id: String(10_000_001 + index),
}));
const EXPECTED_ERRORS = ["silent", "garbled", "link-lost", "port"];

function damaged(bytes, random) {
  const at = Math.floor(random() * bytes.length);
  const [head, byte, tail] = [bytes.subarray(0, at), bytes[at], bytes.subarray(at + 1)];
  const middles = [[], [byte, byte], [byte ^ (1 << Math.floor(random() * 8))], [Math.floor(random() * 256), byte]];
  const choice = Math.floor(random() * (middles.length + 2));
  if (choice >= middles.length) return choice === middles.length ? head : new Uint8Array(0);
  return concat([head, Uint8Array.from(middles[choice]), tail]);
}

test.each([
  ["mbus-wired", { mode: "addresses", addresses: [17, 18, 19] }, () => new MbusDeframer()],
  ["mbus-wired", { mode: "secondary" }, () => new MbusDeframer()],
  ["eqbus", { mode: "addresses", addresses: [17, 18, 19] }, () => new HdlcDeframer()],
  ["modbus", { mode: "addresses", addresses: [17, 18, 19] }, (way) => new ModbusDeframer(way)],
])("on %s, by %j: no hang, no crash, and no wrong value", async (name, scope, deframer) => {
  const [timers, random] = [new VirtualTimers(), seededRandom(SEED)];
  const segment = simulatedBus(name, SPECS, { timers, wallClock: () => NOON });
  const port = Object.assign(new FakePort().connect(segment), { requests: undefined });
  const { bus, scan, read } = await finish(timers, port, segment, meterBus(name, port, timers));
  const meters = (await scan(scope)).found.map((contact) => bus.attach(contact, {}));
  const textOf = (reading, items) => items.map((item) => shown(reading, item)).join();
  const truths = new Map();
  for (const [index, meter] of meters.entries())
    for (const items of REQUESTS) truths.set(`${index} ${items}`, textOf(await read(meter, items), items));
  expect(new Set([0, 1, 2].map((index) => truths.get(`${index} CURRENT_L1`))).size).toBe(3);

  const counts = { good: 0, failed: 0, faults: 0, unrevealed: 0 };
  const spoiled = (bytes, way) => {
    if (random() > 0.06) return bytes;
    const changed = damaged(bytes, random);
    // Now and then, damage makes another frame whose checks are right. No master can know.
    const isUnrevealed = framesIn(deframer(way), [changed]).some(
      (frame) => frame.length > 5 && toHex(frame) !== toHex(bytes),
    );
    counts[isUnrevealed ? "unrevealed" : "faults"]++;
    return isUnrevealed ? bytes : changed;
  };
  for (const slave of segment.slaves) {
    tamper(slave, (answer) => spoiled(answer, "answers"));
    // A late answer may come after other meters', but no meter overtakes itself.
    slave.lastAnswerAt ??= 0;
  }
  port.farEnd = (request) => {
    const isEchoed = random() < 0.1;
    const bytes = spoiled(request, "requests");
    segment.faults = { echo: Number(isEchoed), ...(random() < 0.03 && { slow: 3000 * random() }) };
    segment.receive(bytes);
    if (random() > 0.002) return;
    timers.after(300 * random(), () => port.unplug());
    timers.after(300 + 2000 * random(), () => Object.assign(port, { isPluggedIn: true }));
  };

  const wrong = [];
  const ask = async (index) => {
    const items = REQUESTS[Math.floor(random() * REQUESTS.length)];
    try {
      const reading = await meters[index].quantities.read(items, "foreground");
      const [text, truth] = [textOf(reading, items), truths.get(`${index} ${items}`)];
      // A reading may lack a value only if it says that it is incomplete.
      const isRight = (part, place) => part === truth.split(",")[place] || (part === "" && reading.problem);
      if (!text.split(",").every(isRight)) wrong.push(`meter ${index} gave ${text} for ${items}`);
      counts[reading.problem ? "failed" : "good"]++;
    } catch (error) {
      if (!EXPECTED_ERRORS.includes(error.code)) wrong.push(`meter ${index}: ${error.code} ${error.message}`);
      counts.failed++;
    }
  };
  while (counts.good + counts.failed < sized(name === "mbus-wired" ? 1500 : 25_000, 25_000)) {
    await timers.run(Promise.all([0, 1, 2].map(() => ask(Math.floor(random() * 3)))));
    if (!bus.connection.isOpen) await timers.advance(3000);
  }
  if (IS_LONG) console.log(name, scope.mode, JSON.stringify(counts));
  expect(wrong.slice(0, 20)).toEqual([]);
  expect([counts.faults > 50, counts.good > 3 * counts.failed]).toEqual([true, true]);
});
