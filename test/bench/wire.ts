// A read from the HTTPS request to the reply, beside the time that its bytes and the meter's own delays take.
import { NO_CACHE } from "../support/gateway";
import { A43, A44 } from "../support/rigs";
import { plainClient } from "./plain-client";
import { median, report } from "./report";
import { compiledSite } from "./site";

const NO_POLLS = "[polling]\nelectricity = 0\n[readings]\nstatus_interval = 0";
/** `restMs` is the silence that a meter needs after its answer. */
const BUSES = [
  { name: "eqbus", spec: A44, baudRate: 500_000, bits: 10, restMs: 0, reads: 101, atMost: 1.25 },
  { name: "mbus-wired", spec: A43, baudRate: 2400, bits: 11, restMs: 20, reads: 3, atMost: 1.05 },
  { name: "modbus", spec: { ...A44, address: 1 }, baudRate: 19_200, bits: 11, restMs: 2, reads: 101, atMost: 1.05 },
];

console.log("A read over HTTPS, against its time on the wire");
for (const { name, spec, baudRate, bits, restMs, reads, atMost } of BUSES) {
  await using site = await compiledSite({ [name]: [spec] }, NO_POLLS);
  const segment = site.segments[name];
  const [slave] = segment.slaves;
  const respond = slave.respond.bind(slave);
  let [trips, bytes] = [0, 0];
  slave.respond = (frame, faults) => {
    const answer = respond(frame, faults);
    // The simulator waits one byte's time more than its delay.
    [trips, bytes] = [trips + 1, bytes + frame.frameEnd - frame.frameStart + answer.length + 1];
    return answer;
  };
  using plain = await plainClient(site.url);
  const byLibrary = (path) => site.api(`GET ${path}`, undefined, NO_CACHE);
  const read = async (resource, get = plain.get) => {
    await Bun.sleep(2 * restMs + 2);
    [trips, bytes] = [0, 0];
    const start = performance.now();
    const { status, text } = await get(`/meters/${site.serials[0]}/${resource}`);
    if (status !== 200) throw new Error(text);
    return {
      ms: performance.now() - start,
      trips,
      neededMs: (1000 * bytes * bits) / baudRate + trips * slave.delayMs + (trips - 1) * restMs,
    };
  };
  const medians = async (resource, get?) => {
    const results = [];
    while (results.length < reads) results.push(await read(resource, get));
    return ["ms", "neededMs", "trips"].map((key) => median(results.map((each) => each[key])));
  };
  // The first reads find out what the meter has.
  for (const resource of ["info", "instrument", "energy/active"]) await read(resource);
  for (const resource of ["energy/active", "power", "instrument"]) {
    const [ms, neededMs, count] = await medians(resource);
    report(`${name}, ${resource}, ${count} round trip${count > 1 ? "s" : ""}`, ms, neededMs, "ms", { atMost });
  }
  const [ms, neededMs] = await medians("power", byLibrary);
  report(`${name}, power, through node:https`, ms, neededMs, "ms");
  const single = (await read("power")).trips;
  trips = 0;
  await Promise.all(Array.from({ length: 50 }, () => byLibrary(`/meters/${site.serials[0]}/power`)));
  report(`${name}, 50 clients against one`, trips, single, "round trips", { atMost: 2 });
}
