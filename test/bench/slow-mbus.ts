// The quarter-hour readings that the history holds of an M-Bus that is too slow, beside what whole readouts allow.
import { systemTimers } from "../../src/core/timers";
import { serveOnTcp } from "../../src/sim/serve";
import { mbusSegment, mbusSlave } from "../../src/sim/site";
import { scratchFolder } from "../support/gateway";
import { A43, B21, tamper } from "../support/rigs";
import { quartersWithReading, slowBus } from "../support/slow-bus";
import { QUARTER_MS } from "../support/virtual-site";
import { builtWithLibmbus } from "./libmbus";
import { report } from "./report";

const QUARTERS = 8;
const MAX_METERS_ON_PORT = 250;
/** `shares` are of the wire's time, for the energy readings alone. At 2400 baud a full port needs only a third. */
const SITES = [
  { spec: A43, baudRate: 2400, shares: [0.9] },
  { spec: A43, baudRate: 600, shares: [0.5, 0.9, 1.1] },
  { spec: B21, baudRate: 600, shares: [0.9] },
];

/** The bytes of each round trip in libmbus's readout of one meter: a link reset, and then every telegram. */
async function libmbusTrips(program, slave) {
  const trips = [];
  tamper(slave, (answer, _, request) => {
    // The simulator waits one byte's time more than its delay.
    trips.push({ bytes: request.frameEnd - request.frameStart + answer.length + 1, delayMs: slave.delayMs });
    return answer;
  });
  const port = await serveOnTcp(mbusSegment([slave], systemTimers), 0);
  const telegrams = Number(await Bun.$`${program} ${new URL(port.name).port}`.text());
  await port.close();
  if (trips.length !== telegrams + 1) throw new Error("libmbus repeated a request, so the machine is too busy");
  return trips;
}

/** Each trip's bytes, the meter's delay, and the rest after it: 33 bit times, but 20 ms at least for ABB's meters. */
function wireMs(trips, baudRate) {
  const restMs = Math.max(20, 33_000 / baudRate);
  return trips.reduce((sum, { bytes, delayMs }) => sum + (11_000 * bytes) / baudRate + delayMs + restMs, 0);
}

async function storedQuarters(spec, count, baudRate) {
  await using site = await slowBus(spec, count, { baudRate });
  let polls = 0;
  site.gateway.poller.polls.listen(() => polls++);
  site.gateway.start();
  await site.timers.advance(QUARTERS * QUARTER_MS - 1);
  const byMeter = site.gateway.registry.all().map(({ serial }) => quartersWithReading(site, serial));
  return { stored: byMeter.reduce((sum, each) => sum + each), fewest: Math.min(...byMeter), polls };
}

console.log(`ABB meters on one M-Bus, polled each minute for ${QUARTERS} quarter hours from a cold start`);
using folder = scratchFolder();
const program = await builtWithLibmbus("libmbus-readout", folder.path);
const slaves = [A43, B21].map((spec) =>
  mbusSlave({ ...spec, address: 1 }, { timers: systemTimers, wallClock: Date.now }),
);
const [a43Trips, b21Trips] = await Promise.all(slaves.map((slave) => libmbusTrips(program, slave)));
for (const { spec, baudRate, shares } of SITES) {
  const trips = spec === A43 ? a43Trips : b21Trips;
  // The energy alone takes the link reset and the first telegram.
  const energyMs = wireMs(trips.slice(0, 2), baudRate);
  const name = `${spec.model.slice(0, 3)} at ${baudRate} baud`;
  let mostWithoutMiss = 0;
  for (const share of shares) {
    const count = Math.min(MAX_METERS_ON_PORT, Math.floor((share * QUARTER_MS) / energyMs));
    const { stored, fewest, polls } = await storedQuarters(spec, count, baudRate);
    const percent = ((100 * count * energyMs) / QUARTER_MS).toFixed(1);
    const target = share <= 0.9 ? { atLeast: 1 } : {};
    report(`${name}, ${count} meters, ${percent} % full`, stored, count * QUARTERS, "readings", target);
    console.log(`    each meter has at least ${fewest}; there was time for ${polls} whole polls`);
    if (stored === count * QUARTERS) mostWithoutMiss = count;
  }
  const allowed = Math.floor(QUARTER_MS / wireMs(trips, baudRate));
  report(`${name}, against libmbus`, mostWithoutMiss, allowed, "meters", { atLeast: 2 });
}
