// A building on virtual time, whose M-Bus meters show what a test tells them to.
import { MEDIA, startedSite } from "../history/support/site";
import { scriptedSlave } from "../support/rigs";
import { YEAR } from "../support/virtual-site";

/** The DIF and VIF of counters of 32 bits (EN 13757-3), with the steps in one kWh, m³ or GJ. */
const REGISTERS = {
  kWh: ["04 04", 100],
  tariff1: ["84 10 04", 100],
  tariff2: ["84 20 04", 100],
  exported: ["04 84 3C", 100],
  m3: ["04 13", 1000],
  GJ: ["04 0E", 1000],
};

export const day = (monthAndDay) => `${YEAR}-${monthAndDay}`;

/** `shows` has a value for each of its registers. Its serial is XYZ_ and its id. */
export function meter(address, shows, { medium = "electricity", id = `1000000${address}` } = {}) {
  const record = ([name, value]) => {
    const [header, steps] = REGISTERS[name];
    return `${header} ${Buffer.from(Uint32Array.of(Math.round(value * steps)).buffer).toString("hex")}`;
  };
  const telegram = () => Object.entries(slave.shows).map(record).join(" ");
  const slave = scriptedSlave(address, (index) => (index === 0 ? telegram() : undefined), {
    medium: MEDIA[medium],
    id,
  });
  return Object.assign(slave, { shows, serial: `XYZ_${id}` });
}

/** `meters` are by their names, which are their locations too. They have been read at the start of 1 November. */
export async function building(meters) {
  const site = await startedSite(Object.values(meters), { startAt: Date.UTC(YEAR, 10, 1) });
  for (const [name, { serial }] of Object.entries(meters))
    await site.succeed(`POST /meters/${serial}`, { alias: name, location: name });
  /** Waits for a request that uses the bus. */
  site.onBus = async (request) => {
    let isDone = false;
    const done = request.finally(() => {
      isDone = true;
    });
    while (!isDone) await Promise.all([site.timers.advance(20), Bun.sleep(1)]);
    return done;
  };
  site.pointOf = async (name) => (await site.succeed("GET /ext/points")).points.find((point) => point.name === name);
  site.changePoint = async (name, changes) =>
    site.succeed(`POST /ext/points/${(await site.pointOf(name)).id}`, changes);
  site.feed = async (parent, ...children) => {
    for (const child of children) await site.changePoint(child, { fed_by: (await site.pointOf(parent)).id });
  };
  /** Sets the clock, such as to "11-20T00:00", and has the meters read with these values. */
  site.at = async (time, values = {}) => {
    for (const [name, shows] of Object.entries(values)) Object.assign(meters[name].shows, shows);
    await site.setClock(`${day(time)}:00`);
  };
  /** Takes a meter off the wire and puts another on, which is then known by the same name. */
  site.rewire = (name, successor) => {
    const { slaves } = site.segments["mbus-wired"];
    slaves[slaves.indexOf(meters[name])] = successor;
    meters[name] = successor;
  };
  site.scanFor = async (address) => {
    await site.succeed("POST /meters/scanned", { "mbus-wired": { devices: [address] } });
    await site.timers.run(site.gateway.scanner.finished);
  };
  return site;
}

export const NOVEMBER = { from: day("11-01"), to: day("11-30") };
export const query = (fields) => new URLSearchParams({ ...NOVEMBER, ...fields });
