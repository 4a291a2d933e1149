// The compiled gateway with many three-phase meters behind converters, which pass bytes on without a wire's delay.
import { join } from "node:path";
import { start } from "../support/cli";
import { scan } from "../support/gateway";
import { variedSeries } from "../support/varied-series";
import { compiledSite } from "./site";

const MODEL = "B23 312-100";
/** The ports take these kinds in turn. */
const BUSES = [
  { name: "eqbus", driver: "eqbus" },
  { name: "modbus", driver: "modbus" },
  { name: "eqbus", driver: "eqbus" },
  { name: "mbus-wired", driver: "mbus" },
];

export async function succeed(site, line, body?) {
  const reply = await site.api(line, body);
  if (reply.status !== 200) throw new Error(`${line}: ${reply.status} ${reply.text}`);
  return reply.json;
}

/** `buses` are paced ones, as `compiledSite` takes them. */
export async function campusSite(meterCount, portCount, { buses = {}, config = "" } = {}) {
  const site = await compiledSite(buses, config);
  const ports = Array.from({ length: portCount }, (_, port) => ({
    ...BUSES[port % BUSES.length],
    specs: Array.from({ length: Math.ceil((meterCount - port) / portCount) }, (_, index) => ({
      model: MODEL,
      address: 20 + index,
      id: String(30_000_000 + 1000 * port + index),
    })),
  }));
  const command = [process.execPath, join(import.meta.dir, "campus-meters.ts")];
  const meters = site.parts.use(await start(command, /\[.*\]/, { stdin: Buffer.from(JSON.stringify(ports)) }));
  const addresses = JSON.parse(meters.match[0]);
  for (const [port, { driver }] of ports.entries())
    await succeed(site, "PUT /ext/ports", { id: `port-${port}`, driver, address: addresses[port] });
  // The first port has the most meters. A scan takes all ports of a kind at once.
  const devices = ports[0].specs.map(({ address }) => address);
  const plan = Object.fromEntries(ports.map(({ name }) => [name, { devices }]));
  const wanted = site.serials.length + meterCount;
  // On a busy machine a scan may miss a few.
  for (let scans = 0; site.serials.length < wanted; scans++) {
    if (scans === 5) throw new Error(`only ${site.serials.length} of ${wanted} meters were found`);
    for (const { serial } of await scan(site.api, plan)) {
      if (site.serials.includes(serial)) continue;
      await succeed(site, "PUT /meters", { serial, location: `Building ${site.serials.length % portCount}` });
      site.serials.push(serial);
    }
  }
  return site;
}

/** The virtual board takes many minutes to learn its meters. */
export async function untilAllArePolled(site) {
  for (const end = Date.now() + 1_200_000; Date.now() < end; await Bun.sleep(2000)) {
    const { meters } = await succeed(site, "GET /ext/polling");
    if (meters.every(({ last_success }) => last_success)) return;
  }
  throw new Error("not all meters are polled");
}

/** Gives each meter's active import and export a varied past of so many days, which leads up to its first reading. */
export function addPast(store, days) {
  const registers = store.series().filter(({ key }) => key === "active_import" || key === "active_export");
  for (const [number, series] of registers.entries()) {
    const { time, value } = series.readings.from();
    const past = variedSeries(number, 900 * Math.floor(time / 900) - days * 86_400, days * 96 + 1);
    const whole = past.pop().value.digits;
    const scaled = ({ digits }) => ({ ...value, digits: Math.floor((value.digits * digits) / whole) });
    series.insert(past.map((reading) => ({ ...reading, value: scaled(reading.value) })));
    if (number === 0) store.days.note(past);
  }
}
