// A gateway on virtual time with a port and a meter for each driver, set up through the API as an electrician does it.
import { Agent } from "node:https";
import { busNameOf } from "../../../src/model/driver";
import { simulatedSender } from "../../../src/sim/senders/kinds";
import { B21 } from "../../support/rigs";
import { virtualSite, YEAR } from "../../support/virtual-site";
import { driverOf, KEYS, polledLine, quietPort, senderKeys, steady } from "./lines";
import { damaged } from "./noise";
import { StackTimers } from "./stack-timers";

export const START = Date.UTC(YEAR, 0, 11);
const SEND_EVERY_MS = 300_000;

/** Each meter has a steady load of its own, in W or in litres an hour, so that no reading can pass for another's. */
export const METERS = {
  mbus: { id: "10000001", rate: 1000 },
  "mbus-ir": { id: "10000002", rate: 1500 },
  eqbus: { id: "10000003", rate: 2000 },
  "dlms-tcp": { id: "10000004", rate: 2500 },
  modbus: { id: "10000005", rate: 3000 },
  "modbus-tcp": { id: "10000006", rate: 3500 },
  zigbee: { id: "10000007", rate: 4000 },
  wmbus: { id: "10000008", rate: 500, sends: "water", keys: { key: KEYS.key } },
  p1: { id: "10000009", rate: 4500, sends: "dsmr5" },
  sml: { id: "10000010", rate: 5000, sends: "electricity" },
  iec62056: { id: "10000011", rate: 5500, sends: "electricity" },
  "dlms-push": { id: "10000012", rate: 6000, sends: "electricity", keys: KEYS },
};

/** A line has a `port` and `setFaults`, in which `noise` is the share of frames that are hit. */
function askedLine(driver, { id, rate }, time) {
  const { port, segment } = polledLine(driver, [{ ...B21, address: 1, id, load: steady(rate) }], time);
  const setFaults = ({ isDead, noise }) => {
    // TCP flips no bit.
    segment.faults = { pieces: 256, dead: Number(isDead), drop: noise, corrupt: driver.endsWith("-tcp") ? 0 : noise };
  };
  return { port, setFaults };
}

function sendingLine(driver, { id, rate, sends: model, keys = {} }, { timers, wallClock, random }) {
  const sender = simulatedSender(driver, { model, id, load: steady(rate), gas: steady(900), ...senderKeys(keys) });
  const port = quietPort();
  const faults = {};
  const send = () => {
    timers.after(SEND_EVERY_MS, send);
    const telegram = sender.telegram(wallClock());
    const isHit = random() < faults.noise;
    // With no checksum, damage would give the wrong values that the noisy runs count.
    if (faults.isDead || (isHit && driver === "iec62056")) return;
    port.deliver(isHit ? damaged(telegram, random) : telegram);
  };
  send();
  return { port, setFaults: (changed) => Object.assign(faults, changed) };
}

/**
 * An idle port looks for work every 2 s, which would be nine tenths of a month's timers. Here such a wait lasts until the
 * next whole minute of the gateway's clock, when a poll can be due.
 */
class DrowsyTimers extends StackTimers {
  clock = () => 0;

  after(ms, action) {
    const untilMinuteMs = 60_000 - (this.clock() % 60_000);
    return super.after(ms === 2000 ? Math.max(ms, untilMinuteMs) : ms, action);
  }
}

export async function campus(random) {
  const timers = new DrowsyTimers();
  const file = { polling: { electricity: 900 }, readings: { status_interval: 600 } };
  const site = await virtualSite({}, { file, timers, startAt: START - 3_600_000 });
  timers.clock = site.now;
  /** The true time. The gateway's clock is `site.skippedMs` ahead of it. */
  const wallClock = () => site.now() - site.skippedMs;
  const lines = {};
  for (const [driver, meter] of Object.entries(METERS)) {
    lines[driver] = (meter.sends ? sendingLine : askedLine)(driver, meter, { timers, wallClock, random });
    site.ports[`/dev/${driver}`] = lines[driver].port;
  }
  const agent = new Agent({ keepAlive: true });
  const portIds = new Map();

  /** Time goes on meanwhile, since the request may need a bus. */
  async function ask(line, body?) {
    const asking = site.api(line, body, { agent });
    while (Bun.peek.status(asking) === "pending") await Promise.all([timers.advance(500), Bun.sleep(1)]);
    return asking;
  }

  async function succeed(line, body?) {
    const { status, text, json } = await ask(line, body);
    if (status !== 200) throw new Error(`${line}: ${status} ${text}`);
    return json;
  }

  /** Adds a port for each driver, and registers the meters on them or moves them there. */
  async function addPorts(suffix) {
    const scan = {};
    for (const [driver, { sends }] of Object.entries(METERS)) {
      // A Zigbee network belongs to its port's id.
      const id = driver === "zigbee" ? "radio" : `${driver}-${suffix}`;
      await succeed("PUT /ext/ports", { id, driver, address: `/dev/${driver}` });
      portIds.set(driver, id);
      if (!sends) scan[busNameOf(driverOf(driver))] = driver === "zigbee" ? 1 : { devices: [1] };
    }
    await succeed("POST /meters/scanned", scan);
    await timers.run(site.gateway.scanner.finished);
    await timers.advance(SEND_EVERY_MS);
    for (const { serial, port, registered } of (await succeed("GET /ext/scanned")).meters) {
      const [driver] = [...portIds].find(([, id]) => id === port);
      const { sends, keys } = METERS[driver];
      if (sends || !registered) await succeed("PUT /meters", { serial, ...keys });
    }
    await succeed("DELETE /meters/scanned");
  }

  async function removePorts() {
    for (const id of portIds.values()) await succeed(`DELETE /ext/ports/${id}`);
  }

  site.gateway.start();
  await site.exports.start();
  await succeed("PUT /permittedmeters", { meters: [`ABB01EM0${METERS.zigbee.id}`] });
  await addPorts(0);
  const close = async () => {
    agent.destroy();
    await site[Symbol.asyncDispose]();
  };
  return { site, timers, lines, wallClock, ask, succeed, addPorts, removePorts, [Symbol.asyncDispose]: close };
}
