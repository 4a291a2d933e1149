import { FACTORY_LOGIN } from "../access/users";
import { G13Error, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import { sleep, systemTimers } from "../core/timers";
import type { Gateway } from "../gateway";
import type { ScanPlan } from "../model/scan";
import { BUILDING } from "../sim/building";
import type { BusName } from "../sim/bus-names";
import { DEMO_METERS, DEMO_SENDER_NAMES, DEMO_SENDERS, type DemoMeter } from "../sim/demo";
import { deviceNameOf } from "../sim/dlms/objects";
import { simulatedSender } from "../sim/senders/kinds";
import { sendOnPty, sendOnTcp } from "../sim/senders/sender";
import { type Endpoint, type OpenPty, serveOnPty, serveOnTcp } from "../sim/serve";
import { simulatedBus } from "../sim/site";
import type { Load } from "../sim/wave";
import { writeDemoHistory } from "./demo-history";
import { issueDemoStatements, setUpDemoSite } from "./demo-site";

const DEMO_BUSES = Object.keys(DEMO_METERS) as (keyof typeof DEMO_METERS)[];
const ALL_DEMO_METERS: readonly DemoMeter[] = Object.values(DEMO_METERS).flat();
const MAX_DEMO_SCANS = 10;
const MAX_LISTENING_MS = 60_000;
const DEMO_PASSWORD = "demo-password";
export const DEMO_LOGINS = [
  { name: "demo", password: DEMO_PASSWORD, role: "The manager" },
  { name: "bakery", password: DEMO_PASSWORD, role: "A tenant" },
];
/** The demo's meters take any rate. At the usual 2400, a whole readout takes six seconds. */
const DEMO_BAUD_RATE = 19_200;
/** By this time the gateway only waits for its Zigbee network to form, which takes four seconds. */
const IDLE_AT_MS = 2000;

/** A load's first count sums up years. During a scan, that would hold up another meter's answer past its timeout. */
function sumUpLoads(): void {
  for (const load of Object.values(BUILDING)) load.integral(0, Date.now());
}

/** On ptys where there are any, so that the demo runs the code of real serial ports. */
export async function startDemoMeters(openPty: OpenPty, parts: AsyncDisposableStack): Promise<Record<string, string>> {
  parts.defer(systemTimers.after(IDLE_AT_MS, sumUpLoads));
  const ports: Record<string, string> = {};
  for (const bus of DEMO_BUSES) {
    const segment = simulatedBus(bus, DEMO_METERS[bus], { timers: systemTimers, wallClock: Date.now });
    const endpoint: Endpoint =
      process.platform === "linux" ? serveOnPty(segment, openPty) : await serveOnTcp(segment, 0);
    parts.defer(endpoint.close);
    ports[bus] = endpoint.name;
  }
  for (const [driver, specs] of Object.entries(DEMO_SENDERS)) {
    const senders = specs.map((spec) => simulatedSender(driver, spec));
    const endpoint =
      process.platform === "linux"
        ? sendOnPty(senders, openPty, systemTimers)
        : await sendOnTcp(senders, 0, systemTimers);
    parts.defer(endpoint.close);
    ports[driver] = endpoint.name;
  }
  return ports;
}

/** So that a scan lets them join. */
export function permitDemoMeters({ permitted, registry }: Gateway): void {
  if (registry.all().length === 0) permitted.add(DEMO_METERS.zigbee.map(({ id }) => deviceNameOf(id)));
}

function planFor(bus: BusName, meters: readonly DemoMeter[]): ScanPlan {
  if (bus === "zigbee") return { scope: { mode: "join", count: meters.length }, options: {} };
  const addresses = meters.map(({ address }) => address);
  return { scope: { mode: "addresses", addresses }, options: bus === "eqbus" ? {} : { baudrate: DEMO_BAUD_RATE } };
}

/** Scans for the demo's meters that are not listed yet. Returns the aliases of those that are still missing. */
async function scanForMissing(gateway: Gateway): Promise<string[]> {
  const { scanner, scanList, clock } = gateway;
  const isMissing = ({ id }: DemoMeter) => scanList.all().every(({ serial }) => !serial.endsWith(id));
  const plans = new Map<string, ScanPlan>();
  for (const bus of DEMO_BUSES) {
    const missing = DEMO_METERS[bus].filter(isMissing);
    if (missing.length > 0) plans.set(bus, planFor(bus, missing));
  }
  scanner.start(Math.floor(clock.now() / 1000), plans);
  await scanner.finished;
  return ALL_DEMO_METERS.filter(isMissing).map(({ alias }) => alias);
}

/** A demo that has them already is left as it is. */
async function registerDemoSenders({ scanList, registry, timers }: Gateway): Promise<void> {
  if (Object.keys(DEMO_SENDER_NAMES).some((serial) => registry.find(serial))) return;
  const endsAt = timers.now() + MAX_LISTENING_MS;
  for (const [serial, names] of Object.entries(DEMO_SENDER_NAMES)) {
    while (!scanList.all().some((entry) => entry.serial === serial)) {
      if (timers.now() > endsAt) throw new G13Error("silent", `the demo's meter ${names.alias} was not heard`);
      await sleep(timers, 100);
    }
    scanList.register(serial, names);
  }
}

/** By a scan, as an electrician would. A demo that already has meters is left as it is. */
export async function registerDemoMeters(gateway: Gateway): Promise<void> {
  const { registry, scanList } = gateway;
  if (registry.all().length > 0) return;
  // A busy machine delays the simulated meters' answers past the timeouts, so one scan may miss some.
  let missing = await scanForMissing(gateway);
  for (let scans = 1; scans < MAX_DEMO_SCANS && missing.length > 0; scans++) missing = await scanForMissing(gateway);
  if (missing.length > 0) {
    throw new G13Error("silent", `the demo's meters ${missing.join(", ")} did not answer in ${MAX_DEMO_SCANS} scans`);
  }
  for (const { id, alias, location } of ALL_DEMO_METERS) {
    const found = scanList.all().find(({ serial }) => serial.endsWith(id));
    if (found) registry.register(found.serial, { alias, location });
  }
}

function loadOf(serial: string): Load | undefined {
  const [main] = DEMO_SENDERS.p1;
  if (serial === `G00${main.id}`) return main.gas;
  return [...ALL_DEMO_METERS, ...Object.values(DEMO_SENDERS).flat()].find(({ id }) => serial.endsWith(id))?.load;
}

/** Gives each meter its past once it has been read, and then has the site's faults found and its statements issued. */
async function fillDemoHistory(gateway: Gateway): Promise<void> {
  const { registry, feed, poller, timers, meterHealth } = gateway;
  const waiting = new Set(registry.all());
  while (waiting.size > 0) {
    for (const meter of waiting) {
      const sample = feed.latestWhole(meter);
      const load = loadOf(meter.serial);
      if (sample && load) await writeDemoHistory(gateway, meter, sample, load);
      if (sample || !registry.find(meter.serial)) waiting.delete(meter);
      // On a busy machine a first poll may fail, and the next would be up to a quarter of an hour away.
      else if (poller.lastPoll(meter)?.error) await meter.readChannels(0).catch(() => undefined);
    }
    await sleep(timers, 100);
  }
  await meterHealth.checkHistory();
  await issueDemoStatements(gateway);
}

/**
 * Registers the demo's meters and sets its site up, unless it has meters already. The history follows in the
 * background. `addsLogins` is only for a data folder that is thrown away, since their password is known to all.
 */
export async function setUpDemo(gateway: Gateway, { addsLogins }: { addsLogins: boolean }, log: Log): Promise<void> {
  const { registry, users, nameplate, alerts } = gateway;
  const isNew = registry.all().length === 0;
  const [manager, tenant] = DEMO_LOGINS.map(({ name }) => name) as [string, string];
  const logins = isNew && addsLogins ? users.addReady([manager, tenant], DEMO_PASSWORD) : undefined;
  await Promise.all([registerDemoMeters(gateway).then(() => registerDemoSenders(gateway)), logins]);
  if (!isNew) return;
  if (logins) for (const { serial } of [nameplate, ...registry.all()]) users.bind(manager, serial, "Configure");
  setUpDemoSite(gateway, logins ? tenant : null);
  // A visitor does not wait a quarter of an hour for the first alert.
  alerts.rules.change({ wiring: { hold_minutes: 0 } });
  fillDemoHistory(gateway).catch((error) => log.warn(`the demo's history is not whole: ${messageOf(error)}`));
}

/** Commands that work as printed, in this order. */
export function demoInstructions(url: string, { users, registry }: Gateway): string[] {
  const { name, password } = FACTORY_LOGIN;
  const login = users.awaitsFirstLogin ? `${name}:${DEMO_PASSWORD}` : name;
  const curl = `  curl -k -u ${login} ${url}`;
  const firstLogin = [
    "",
    `Open ${url} in a browser, whose login page shows the password. Or use curl as follows.`,
    "",
    "Change the factory password (-k accepts the self-made certificate):",
    `  curl -k -u ${name}:${password} ${url}/login -d '${JSON.stringify({ name, oldkey: password, key: DEMO_PASSWORD })}'`,
  ];
  const scan = {
    eqbus: { start: 17, end: 20 },
    "mbus-wired": { baudrate: 9600, start: 1, end: 4 },
    "mbus-ir": { baudrate: 9600, primary: {} },
    modbus: { start: 1, end: 3 },
    zigbee: 2,
  };
  const meter = registry.find(deviceNameOf(DEMO_METERS.eqbus[0].id)) ?? registry.all()[0];
  const next = meter
    ? ["Then list the meters, and read one:", `${curl}/meters`, `${curl}/meters/${meter.serial}/energy/active`]
    : [
        "Then scan, and a moment later see what was found:",
        `${curl}/meters/scanned/1 -d '${JSON.stringify(scan)}'`,
        `${curl}/meters/scanned`,
      ];
  return [...(users.awaitsFirstLogin ? firstLogin : []), "", ...next, ""];
}
