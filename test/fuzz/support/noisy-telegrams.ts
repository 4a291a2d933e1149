// A meter whose values stand still sends them over a line that damages some telegrams.
import { concat } from "../../../src/core/bytes";
import { seededRandom } from "../../../src/sim/faults";
import { simulatedSender } from "../../../src/sim/senders/kinds";
import { SEED } from "../../support/effort";
import { splitAt } from "../../support/frames";
import { scratchFolder } from "../../support/gateway";
import { VirtualTimers } from "../../support/virtual-timers";
import { busOn, channelsOf, quietPort, senderKeys } from "./lines";
import { damaged, unplugSoon } from "./noise";

const DAMAGED_SHARE = 0.3;
const INTERVAL_MS = 10_000;
/** The start of 2 January 2026, when the simulator's own loads have counted for 24 hours. */
const START = Date.UTC(2026, 0, 2);
const STILL_LOAD = { mean: 2500, at: () => 2500, integral: () => 1_234_567 };

/**
 * `channels` has the right values. Returns what was counted, and a line for each readout with a wrong value.
 * `onWire` gives the bytes that a telegram goes out as.
 */
export async function noisyTelegrams(trial) {
  const { driver, model, keys = {}, channels, reads, isAsked, onWire = (bytes) => bytes } = trial;
  using folder = scratchFolder();
  const timers = new VirtualTimers();
  const random = seededRandom(SEED);
  const sender = simulatedSender(driver, { model, id: "12345678", load: STILL_LOAD, ...senderKeys(keys) });
  const port = quietPort();
  const bus = busOn(driver, port, { timers, folder: folder.path });
  const counts = { good: 0, failed: 0, damaged: 0 };
  let isNoisy = false;

  const transmit = (telegram) => {
    const whole = onWire(telegram);
    const isDamaged = isNoisy && random() < DAMAGED_SHARE;
    counts.damaged += Number(isDamaged);
    const bytes = isDamaged ? damaged(whole, random) : whole;
    const stray = Uint8Array.from({ length: isNoisy && random() < 0.05 ? 5 : 0 }, () => 256 * random());
    const cuts = [random(), random()].map((share) => Math.floor(share * bytes.length));
    for (const piece of splitAt(concat([stray, bytes]), cuts)) port.deliver(piece);
  };
  port.farEnd = (request) => {
    const answer = sender.answer?.(request, START);
    if (answer) timers.after(500, () => transmit(answer));
  };
  const sendOne = () => {
    if (!isAsked) transmit(sender.telegram(START + timers.now()));
    return timers.advance(INTERVAL_MS);
  };
  await bus.connection.open();
  await sendOne();
  const [{ meterAddress }] = bus.heard().values();
  const meter = bus.attach(meterAddress, { ...keys, ...(isAsked && { min_interval: 0 }) });

  const wrong = [];
  const take = ({ measurements, problem }) => {
    const got = channelsOf({ measurements });
    // As in a poll, a value may be missing only where the readout says so.
    const isRight = (key) => (got[key] === undefined ? problem !== undefined : got[key] === channels[key]);
    const wrongKeys = Object.keys({ ...got, ...channels }).filter((key) => !isRight(key));
    if (wrongKeys.length > 0) wrong.push(wrongKeys.map((key) => `${key} was ${got[key]}`).join(", "));
    else if (!problem) counts.good++;
  };
  meter.listen(take);
  for (let count = 0; count < reads; count++) {
    // The meter is registered on a quiet line.
    isNoisy = count > 1;
    if (isNoisy && random() < 0.005) unplugSoon(port, timers, random);
    if (isAsked) await timers.run(meter.read("foreground").then(take, () => {}));
    await sendOne();
  }
  await timers.run(bus.connection.close());
  counts.failed = reads - counts.good - wrong.length;
  return { counts, wrong };
}
