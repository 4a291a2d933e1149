// One meter model on every bus, through the API: what a client sees must not depend on the driver.
import { afterAll, beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { eventually, testGateway } from "../support/gateway";
import { A44, NOON } from "../support/rigs";

setDefaultTimeout(90_000);

const SPEC = { ...A44, address: 1, hasTunnel: true };
const BUSES = ["eqbus", "mbus-wired", "mbus-ir", "modbus", "zigbee"];
const sites = {};

beforeAll(async () => {
  const options = {
    file: { unverified_writes: true, readings: { max_age: 0, status_interval: 0 } },
    wallClock: () => NOON,
  };
  for (const bus of BUSES) {
    const site = await testGateway({ [bus]: [SPEC] }, options);
    const [{ serial }] = site.gateway.registry.all();
    const call = (line, body?) => site.api(line.replace(" ", ` /meters/${serial}/`), body);
    const succeed = async (line, body?) => {
      const { status, text, json } = await call(line, body);
      if (status !== 200) throw new Error(`${bus}: ${line}: ${status} ${text}`);
      return json;
    };
    sites[bus] = {
      site,
      serial,
      call,
      get: (path) => succeed(`GET ${path}`),
      write: (path, body) => succeed(`POST ${path}`, body),
    };
  }
});
afterAll(() => Promise.all(Object.values(sites).map(({ site }) => site[Symbol.asyncDispose]())));

function leaves(value, path = "") {
  return typeof value === "object" && value !== null
    ? Object.entries(value).flatMap(([key, part]) => leaves(part, `${path}/${key}`))
    : [[path, value]];
}

/** Equal, or a decimal that is the same number at a coarser or finer resolution. */
function agrees(value, reference) {
  if (value === reference) return true;
  const step = (text) => 10 ** -(String(text).split(".")[1]?.length ?? 0);
  const coarser = Math.max(step(value), step(reference));
  return step(value) !== step(reference) && Math.abs(value - reference) <= 0.5001 * coarser;
}

/** What differs from the EQ bus, or is missing. */
async function differences(bus, resource) {
  const [reply, reference] = [await sites[bus].get(resource), await sites.eqbus.get(resource)];
  const found = new Map(leaves(reply));
  expect([resource, found.size > 0]).toEqual([resource, true]);
  const wrong = leaves(reference).filter(([path, value]) => !found.has(path) || !agrees(found.get(path), value));
  const extra = [...found.keys()].filter((path) => leaves(reference).every(([each]) => each !== path));
  return [...wrong.map(([path, value]) => `${resource}${path}: ${found.get(path)} for ${value}`), ...extra];
}

const VALUES = [
  ...["active", "reactive", "apparent", "resettable", "resetcounter", "active/co2", "active/currency"].map(
    (name) => `energy/${name}`,
  ),
  ...["status", "info", "power", "instrument", "io", "harmonics/voltage", "harmonics/current"],
  ...[
    "loadprofiles/1/2026-03-09T20:00:00/40",
    "loadprofiles/5/2026-03-10/2026-03-10T03:00:00",
    "previousvalues/2026-03-05/3",
  ],
  ...["demand/2026-03-08/500", "events/2026-03-01T00:00:00"],
];
const SETTINGS = [
  ...["alarms", "io", "previousvalues", "loadprofiles", "demand"].map((name) => `${name}/configuration`),
  ...[
    "datetime",
    "io/pulse",
    "tariff",
    ...["day", "week", "season", "specialday"].map((name) => `tariff/${name}profiles`),
  ],
];

describe("the same meter gives the same values", () => {
  test.each(BUSES.slice(1))("on %s as on the EQ bus", async (bus) => {
    const found = [];
    for (const resource of [...VALUES, ...(bus.startsWith("mbus") ? [] : SETTINGS)])
      found.push(...(await differences(bus, resource)));
    expect(found).toEqual([]);
  });
});

describe.each(["eqbus", "modbus", "zigbee"])("every setting written on %s", (bus) => {
  const rule = { day: 254, week: 7, hour: 2 };
  const alarm = {
    id: 3,
    quantity: 96,
    onthreshold: -10.25,
    offthreshold: 5,
    ondelay: 2,
    offdelay: 7,
    log: true,
    output: 4,
  };
  const pulse = { length: 80, frequency: 640, energytype: "reactive_export", port: 1 };
  const day = {
    profile: 16,
    actions: [
      [3, "00:00"],
      [5, "07:15"],
      [12, "23:59"],
    ],
  };
  const date = { year: 2030, month: 12, day: 254, week: 255 };
  const same = (resource, body) => [resource, body, body];
  test.each([
    same("datetime", { dstenable: true, dststart: { ...rule, month: 4 }, dstend: { ...rule, month: 9 } }),
    same("io/configuration", { ioconfig: ["pulse_out", "input", "input", "alarm_out"] }),
    same("previousvalues/configuration", {
      interval: "weekly",
      weekday: 3,
      pvconfig: [13, 1, 2, 3, 4, 5, 53, 122, 29, 85],
    }),
    same("loadprofiles/configuration", {
      lpconfig: [
        [300, 69, 30_000],
        [3600, 179, 10],
        [60, 21, 9990],
      ],
    }),
    same("demand/configuration", {
      dmc: [
        [96, 5],
        [96, 6],
        [69, 9],
        [1, 13],
      ],
      interval: [1800, 600],
      period: "monthly",
    }),
    same("tariff", { source: 2, inputconfig: [4, 1, 3] }),
    same("tariff/weekprofiles", {
      weekprofiles: ["Week1", "Week2", "Holidays"].map((profile) => ({ profile, dayid: [1, 2, 3, 4, 5, 6, 7] })),
    }),
    same("tariff/seasonprofiles", {
      seasonprofiles: [{ day: 254, month: 2, profile: "Spring", weekprofile: "Holidays" }],
    }),
    ["alarms/configuration", { alarmconfig: alarm }, { alarmconfig: expect.arrayContaining([{ id: 2 }, alarm]) }],
    ["alarms/configuration", { alarmconfig: { id: 3 } }, { alarmconfig: expect.arrayContaining([{ id: 3 }]) }],
    ["io/pulse", { pulse: [{ ...pulse, id: 2 }] }, { pulse: expect.arrayContaining([pulse]) }],
    ["tariff/dayprofiles", day, { dayprofiles: expect.arrayContaining([day]) }],
    [
      "tariff/specialdayprofiles",
      { dayprofile: 16, date },
      { specialdayprofiles: expect.arrayContaining([{ date, dayprofile: 16, profile: 2 }]) },
    ],
  ])("is read back from %s", async (resource, body, expected) => {
    await sites[bus].write(resource, body);
    expect(await sites[bus].get(resource)).toMatchObject(expected);
  });
});

describe.each(BUSES)("a meter on %s", (bus) => {
  const slave = () => sites[bus].site.segments[bus].slaves[0];
  const status = async () => (await sites[bus].site.api("GET /ext/meters")).json.meters[0].status;

  test("takes writes, and the next read has them", async () => {
    const { get, write, call } = sites[bus];
    await write("transformersettings", { vtnum: 3, vtdenum: 2 });
    await write("tariff", { source: 1, tariff: 4 });
    await write("conversionfactor", { conversionfactor: { co2: 0.125, currency: 2.5 } });
    await write("energy/resettable", { resettableenergy: { activeimport: true } });
    await write("datetime", { datetime: "2030-02-28T23:59:00" });
    await call("DELETE previousvalues");
    expect(Number((await get("instrument")).l1.voltage[0])).toBeWithin(340, 360);
    expect((await get("info")).conversionfactor).toMatchObject({ co2: [0.125, "kg/kWh"], currency: [2.5, "curr/kWh"] });
    expect([(await get("tariff")).tariff, (await get("energy/resetcounter")).resetcounter.activeimport]).toEqual([
      4,
      "1",
    ]);
    expect([(await get("datetime")).datetime, (await get("previousvalues")).items]).toEqual([
      "2030-02-28T23:59:00",
      [],
    ]);
  });

  test("gives 403 if it takes no writes", async () => {
    slave().faults = { closed: 1 };
    expect((await sites[bus].call("POST transformersettings", { ctnum: 7 })).status).toBe(403);
    slave().faults = {};
  });

  test("says what it supports", async () => {
    const { site, serial } = sites[bus];
    const { read, reset, write } = (await site.api(`GET /ext/meters/${serial}/features`)).json;
    expect(read).toEqual(expect.arrayContaining(["VOLTAGE_L3", "THD_CURRENT_L1", "load-profile", "event-log"]));
    expect([reset.includes("demand"), write.includes("CLOCK"), write.includes("alarms")]).toEqual([
      true,
      true,
      !bus.startsWith("mbus"),
    ]);
  });

  test("gives an error and no old value while it is silent, and comes back", async () => {
    const { call, site } = sites[bus];
    slave().faults = { dead: 1 };
    expect([(await call("GET power")).status, await status()]).toEqual([500, "offline"]);
    expect((await site.api("GET /gateway/events")).json.events[0].id).toBe(9);
    slave().faults = {};
    await eventually(async () => expect([(await call("GET power")).status, await status()]).toEqual([200, "online"]));
  });
});
