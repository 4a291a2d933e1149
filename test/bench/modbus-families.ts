// The polls of a meter of each Modbus family, beside the fewest requests and the time that their bytes need.
import { readFileSync } from "node:fs";
import { MODBUS_FAMILIES } from "../support/modbus-families";
import { median, report } from "./report";
import { compiledSite } from "./site";

const BAUD_RATE = 19_200;
/** The silence before each request, which is 3.5 bytes. */
const REST_MS = (3.5 * 11_000) / BAUD_RATE;
const ROUNDS = 7;
const CONFIG = "[polling]\nelectricity = 0\n[readings]\nstatus_interval = 0";
/** In seconds. A round takes four, so one poll follows the other. */
const POLL_INTERVAL = 1;
const ABB_SERIAL_NUMBER = 0x8900;

const [abbMap, ...profiled] = MODBUS_FAMILIES;
await using site = await compiledSite({ modbus: MODBUS_FAMILIES.map(({ spec }) => spec) }, CONFIG, [abbMap.spec]);
const serials = [...site.serials];
for (const { spec, profile } of profiled) {
  const { json, text } = await site.api("PUT /ext/meters", {
    port: "modbus",
    address: spec.address,
    profile: profile.id,
  });
  if (!json?.serial) throw new Error(text);
  serials.push(json.serial);
}

/** The processor time of the gateway's main thread so far. */
const processorMs = () => Number(readFileSync(`/proc/${site.running.child.pid}/schedstat`, "utf8").split(" ")[0]) / 1e6;

/** A poll lasts from its first request to the first of the next poll, so it has all that the gateway does in between. */
const polls = [];
for (const slave of site.segments.modbus.slaves) {
  const respond = slave.respond.bind(slave);
  slave.respond = (frame, faults) => {
    const startedAt = performance.now();
    const answer = respond(frame, faults);
    if (!answer) return undefined;
    if (polls.at(-1)?.address !== slave.address)
      polls.push({ address: slave.address, startedAt, usedMs: processorMs(), requests: 0, wireMs: 0 });
    const poll = polls.at(-1);
    // The simulator waits one byte's time more than its delay.
    const bytes = frame.frameEnd - frame.frameStart + answer.length + 1;
    poll.wireMs += (11_000 * bytes) / BAUD_RATE + slave.delayMs + REST_MS;
    const isSerialCheck = slave.address === abbMap.spec.address && frame.word(2) === ABB_SERIAL_NUMBER;
    if (!isSerialCheck) poll.requests++;
    return answer;
  };
}
for (const serial of serials) await site.api(`POST /meters/${serial}`, { poll_interval: POLL_INTERVAL });
// The first round has the inspection of the ABB meter, and polls that come early since their interval was changed.
const WARM_UP = 2 * serials.length;
while (polls.length <= WARM_UP + ROUNDS * serials.length) await Bun.sleep(200);
const timed = polls.slice(0, -1).map((poll, index) => ({
  ...poll,
  ms: polls[index + 1].startedAt - poll.startedAt,
  processorMs: polls[index + 1].usedMs - poll.usedMs,
}));
const byAddress = Map.groupBy(timed.slice(WARM_UP), ({ address }) => address);

console.log(`A Modbus poll at ${BAUD_RATE} baud, against its time on the wire, and against the fewest requests`);
for (const { name, spec, fewest } of MODBUS_FAMILIES) {
  const own = byAddress.get(spec.address).toSorted((left, right) => left.ms / left.wireMs - right.ms / right.wireMs);
  const { ms, wireMs } = own[own.length >> 1];
  report(name, ms, wireMs, "ms", { atMost: 1.05 });
  report("", median(own.map(({ requests }) => requests)), fewest.requests, "requests", { atMost: 1 });
}
// Most of it is spent while the wire is busy, so it is no part of the figures above unless the wire has to wait.
const sumOf = (key) => timed.slice(WARM_UP).reduce((sum, poll) => sum + poll[key], 0);
report("The gateway's processor time in all of them", sumOf("processorMs"), sumOf("wireMs"), "ms");
