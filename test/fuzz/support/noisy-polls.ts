// Meters whose values stand still are asked over a line that has faults in both directions.
import { toHex } from "../../../src/core/bytes";
import { seededRandom } from "../../../src/sim/faults";
import { SEED } from "../../support/effort";
import { framesIn } from "../../support/frames";
import { scratchFolder } from "../../support/gateway";
import { finish, NOON, shown, tamper } from "../../support/rigs";
import { busOn, channelsOf, isOverTcp, polledLine } from "./lines";
import { damaged, unplugSoon } from "./noise";
import { StackTimers } from "./stack-timers";

const EXPECTED_ERRORS = ["silent", "garbled", "link-lost", "port"];

/** A quantity's number in its base unit, or its text. */
const quantityOf = (reading, item) =>
  typeof reading.values.get(item) === "object" ? Number(shown(reading, item)) : shown(reading, item);

/** TCP changes no byte and loses none in the middle. A gateway behind it may lose a frame, and a connection may break. */
function spoilStream({ segment, port }, { timers, random, counts, share }) {
  const spoiled = (bytes) => {
    if (random() > share) return bytes;
    counts.damaged++;
    if (random() < 0.8) return undefined;
    // What was under way is lost with the connection.
    port.deliver(bytes.subarray(0, Math.floor(random() * bytes.length)));
    port.unplug();
    timers.after(2000 * random(), () => Object.assign(port, { isPluggedIn: true }));
    return undefined;
  };
  for (const slave of segment.slaves) tamper(slave, spoiled);
  port.farEnd = (request) => {
    segment.faults = { pieces: 1 + Math.floor(40 * random()), ...(random() < 0.03 && { slow: 5000 * random() }) };
    segment.receive(request);
  };
}

function spoilWire({ segment, port }, { timers, random, counts, share, deframer, isHalfDuplex }) {
  const spoiled = (bytes, way) => {
    if (random() > share) return bytes;
    const changed = damaged(bytes, random);
    const sent = framesIn(deframer(way), [bytes]).map((frame) => toHex(frame));
    // Damage can make another frame whose checksum is right. No master can know, so it is counted and not sent.
    const passesChecksum = framesIn(deframer(way), [changed]).some(
      (frame) => frame.length > 5 && !sent.includes(toHex(frame)),
    );
    counts[passesChecksum ? "passedChecksum" : "damaged"]++;
    return passesChecksum ? bytes : changed;
  };
  for (const slave of segment.slaves) {
    tamper(slave, (answer) => spoiled(answer, "answers"));
    // A late answer may come after other meters', but no meter overtakes itself.
    if (isHalfDuplex) slave.lastAnswerAt ??= 0;
  }
  port.farEnd = (request) => {
    if (isHalfDuplex)
      segment.faults = { echo: Number(random() < 0.1), ...(random() < 0.03 && { slow: 3000 * random() }) };
    segment.receive(spoiled(request, "requests"));
    if (random() < 0.002) unplugSoon(port, timers, random);
  };
}

async function attachAll({ bus, scan, timers }, { meters, scope, options = {} }) {
  bus.permit?.(meters.map(({ spec }) => `ABB01EM0${spec.id}`));
  if (scope) {
    const { found } = await scan(scope, options);
    const foundAs = ({ id }) => found.find((each) => JSON.stringify(each).includes(id));
    return meters.map(({ spec }) => bus.attach(foundAs(spec), options));
  }
  const attached = [];
  for (const { address, profile } of meters.map(({ spec }) => spec))
    attached.push(bus.attach(await timers.run(bus.locate({ address, options, profile })), options, profile));
  return attached;
}

/**
 * Each of `meters` has a `spec`, the right values of some `channels`, and those of the `quantities` in `requests`.
 * Returns what was counted, and a line for each wrong value or unexpected error.
 */
export async function noisyPolls(trial) {
  const { driver, meters, requests = [], reads, deframer, share = 0.06 } = trial;
  using folder = scratchFolder();
  using timers = new StackTimers();
  const random = seededRandom(SEED);
  const specs = meters.map(({ spec }) => spec);
  const line = polledLine(driver, specs, { timers, wallClock: () => NOON });
  const bus = busOn(driver, line.port, { timers, folder: folder.path });
  await using _closing = { [Symbol.asyncDispose]: () => timers.run(bus.connection.close()) };
  await timers.run(bus.connection.open());
  const attached = await attachAll(await finish(timers, line.port, line.segment, bus), trial);

  // The channels that have no literal must stay as a quiet line gave them.
  const rightChannels = [];
  for (const [index, meter] of attached.entries())
    rightChannels.push({ ...channelsOf(await timers.run(meter.read("foreground"))), ...meters[index].channels });

  const counts = { good: 0, failed: 0, damaged: 0, passedChecksum: 0 };
  const noise = { timers, random, counts, share, deframer, isHalfDuplex: driver !== "zigbee" };
  (isOverTcp(driver) ? spoilStream : spoilWire)(line, noise);

  /** A poll of all channels, or a request for a few quantities. */
  const readOnce = async (index) => {
    const items = requests[Math.floor(random() * (requests.length + 1))];
    if (!items) {
      const readout = await attached[index].read("foreground");
      return { got: channelsOf(readout), right: rightChannels[index], problem: readout.problem };
    }
    const reading = await attached[index].quantities.read(items, "foreground");
    const valuesBy = (value) => Object.fromEntries(items.map((item) => [item, value(item)]));
    const right = valuesBy((item) => meters[index].quantities[item]);
    return { got: valuesBy((item) => quantityOf(reading, item)), right, problem: reading.problem };
  };
  const wrong = [];
  const ask = async (index) => {
    try {
      const { got, right, problem } = await readOnce(index);
      for (const key of Object.keys({ ...got, ...right })) {
        // A reading may lack a value only if it says that it is incomplete.
        const isRight = got[key] === undefined ? problem !== undefined : got[key] === right[key];
        if (!isRight) wrong.push(`meter ${index} gave ${got[key]} for ${key}, not ${right[key]}`);
      }
      counts[problem ? "failed" : "good"]++;
    } catch (error) {
      if (!EXPECTED_ERRORS.includes(error.code)) wrong.push(`meter ${index}: ${error.code} ${error.message}`);
      counts.failed++;
    }
  };
  while (counts.good + counts.failed < reads) {
    await timers.run(Promise.all(meters.map(() => ask(Math.floor(random() * meters.length)))));
    if (!bus.connection.isOpen) await timers.advance(3000);
  }
  return { counts, wrong };
}
