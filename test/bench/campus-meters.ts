// The simulated meters of `campus-site.ts`, in a process of their own so that they delay no measurement. It takes the
// buses as JSON, and prints the addresses of their converters.
import { systemTimers } from "../../src/core/timers";
import { serveOnTcp } from "../../src/sim/serve";
import { simulatedBus } from "../../src/sim/site";

const addresses = [];
for (const { name, specs } of await Bun.stdin.json()) {
  const converter = await serveOnTcp(simulatedBus(name, specs, { timers: systemTimers, wallClock: Date.now }), 0);
  addresses.push(converter.name);
}
console.log(JSON.stringify(addresses));
