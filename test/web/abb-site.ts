// The site that several files of browser tests work on: three ABB meters, a heat meter, and one that sends markup.
import { systemTimers } from "../../src/core/timers";
import { simulatedBus } from "../../src/sim/site";
import { NO_CACHE } from "../support/gateway";
import { A43, A44, B21, scriptedSlave } from "../support/rigs";
import { servedSite } from "./binary";

export const MAIN = `ABB01EM0${A44.id}`;
export const SMALL = `ABB01EM0${B21.id}`;
export const WIRED = `ABB_${A43.id}`;
export const MARKUP = "<img src=x onerror=1>";

/** The site before its first login. `config` is added to the config file. */
export async function abbSite(parts, config = "") {
  const time = { timers: systemTimers, wallClock: Date.now };
  const buses = {
    eqbus: simulatedBus("eqbus", [A44, B21], time),
    "mbus-wired": simulatedBus("mbus-wired", [A43, { model: "heat", address: 3, id: "60058930" }], time),
    "mbus-ir": simulatedBus("mbus-ir", [], time),
  };
  // A model name, which M-Bus sends backwards.
  buses["mbus-ir"].slaves.push(scriptedSlave(5, () => `0D FD 0C 15 ${Buffer.from(MARKUP).reverse().toString("hex")}`));
  const site = await servedSite(parts, buses, { config: `unverified_writes = true\n${config}` });
  const get = (path) => site.succeed(`GET ${path}`, undefined, NO_CACHE);
  return { ...site, buses, get, inMeter: (resource, serial = MAIN) => get(`/meters/${serial}/${resource}`) };
}

/** The site with its three ABB meters registered. */
export async function commissionedAbbSite(parts, config?) {
  const site = await abbSite(parts, config);
  await site.commission(
    { eqbus: { devices: [A44.address, B21.address] }, "mbus-wired": { devices: [A43.address] } },
    {
      [MAIN]: { alias: "Main incomer", location: "Basement" },
      [WIRED]: { alias: "Workshop", location: "Basement" },
      [SMALL]: { alias: "Lift", location: "Roof" },
    },
  );
  return site;
}
