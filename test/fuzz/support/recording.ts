// A gateway on virtual time that records a quarter hour every few milliseconds, until it is killed. It takes a data folder,
// the first quarter hour and one whose push to replay, and prints a line of JSON for whatever it has acknowledged.
import { writeSync } from "node:fs";
import { simulatedSender } from "../../../src/sim/senders/kinds";
import { binaryMeter } from "../../history/support/site";
import { QUARTER_MS, virtualSite, YEAR } from "../../support/virtual-site";
import { KEYS, quietPort, senderKeys } from "./lines";

export const START = Date.UTC(YEAR, 0, 11);
export const ADDRESSES = [1, 2, 3];
/** What the meter at an address shows in a quarter hour, in Wh. It rises unevenly, so that a block needs many bits. */
export const countAt = (address, quarter) =>
  1_000_000 * address + 500 * quarter + ((quarter * quarter * address) % 397);

const tell = (news) => writeSync(1, `${JSON.stringify(news)}\n`);

export async function recordingSite(folder, quarter) {
  const meters = ADDRESSES.map((address) => binaryMeter(address, countAt(address, quarter), { medium: "electricity" }));
  const file = { polling: { electricity: 900 }, history: { batch: 0 } };
  const startAt = START + quarter * QUARTER_MS;
  const site = await virtualSite({ "mbus-wired": meters }, { file, folder, startAt, ports: { han: quietPort() } });
  return Object.assign(site, { meters });
}

/** Returns a function that delivers the ciphered push of a quarter hour, and says whether it was accepted. */
async function addPushingMeter({ gateway, ports }) {
  const sender = simulatedSender("dlms-push", { model: "electricity", id: "12345678", ...senderKeys(KEYS) });
  const deliver = (quarter) => ports.han.deliver(sender.telegram(START + quarter * QUARTER_MS));
  if (!gateway.ports.find("han")) {
    await gateway.portSetup.add("han", { driver: "dlms-push", address: "han", settings: {} });
    deliver(0);
    gateway.scanList.register("SIM_0012345678", KEYS);
  }
  let isAccepted;
  gateway.feed.samples.listen(({ meterId, measurements }) => {
    if (meterId === gateway.registry.get("SIM_0012345678").id) isAccepted = measurements.length > 0;
  });
  return (quarter) => {
    isAccepted = false;
    deliver(quarter);
    return isAccepted;
  };
}

async function record(folder, firstQuarter, replayedQuarter) {
  const site = await recordingSite(folder, firstQuarter);
  const { gateway, timers, meters } = site;
  let logged = [];
  gateway.recorder.logged.listen(({ meterId, epochMs }) => {
    logged.push([gateway.registry.withId(meterId).serial, Math.floor((epochMs - START) / QUARTER_MS)]);
  });
  gateway.recorder.written.listen(() => {
    tell({ stored: logged });
    logged = [];
  });
  gateway.start();
  const push = await addPushingMeter(site);
  if (replayedQuarter >= 0) tell({ isReplayAccepted: push(replayedQuarter) });
  for (let quarter = firstQuarter; ; quarter++) {
    for (const meter of meters) meter.count = countAt(meter.address, quarter);
    if (push(quarter)) tell({ pushed: quarter });
    await timers.advance(5000);
    timers.skip(START + (quarter + 1) * QUARTER_MS - site.now());
  }
}

if (import.meta.main) await record(process.argv[2], Number(process.argv[3]), Number(process.argv[4]));
