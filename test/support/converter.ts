import { systemTimers } from "../../src/core/timers";
import { serveOnTcp } from "../../src/sim/serve";
import { simulatedBus } from "../../src/sim/site";

/** A simulated bus behind a serial-to-Ethernet converter. `meters` are specs or ready slaves. */
export async function converter(bus, meters, tcpPort = 0) {
  const models = meters.filter(({ model }) => model);
  const segment = simulatedBus(bus, models, { timers: systemTimers, wallClock: Date.now });
  segment.slaves.push(...meters.filter(({ model }) => !model));
  const { name, close } = await serveOnTcp(segment, tcpPort);
  return { address: name, segment, close, [Symbol.asyncDispose]: close };
}
