import { afterAll, beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { serveOnTcp } from "../../src/sim/serve";
import { eventually, NO_CACHE, scan, testGateway } from "../support/gateway";
import { A43, A44, B21, tamper } from "../support/rigs";

setDefaultTimeout(60_000);

const [MAIN, SMALL, WORKSHOP, HEAT] = ["ABB01EM010014522", "ABB01EM010020871", "ABB_20031764", "SIM_60058930"];
const amount = (unit, places) => [
  expect.stringMatching(new RegExp(`^-?\\d+${places ? `\\.\\d{${places}}` : ""}$`)),
  unit,
];
const each = (keys, value) => Object.fromEntries(keys.split(" ").map((key) => [key, value]));
const statusOf = async ({ api }, serial) =>
  (await api("GET /meters")).json.locations.flatMap(({ meters }) => meters).find((meter) => meter.serial === serial)
    .status;
const eventIds = async ({ api }) => (await api("GET /gateway/events")).json.events.map(({ id }) => id);

describe("reading meters", () => {
  let site;
  const read = async (serial, resource) => (await site.api(`GET /meters/${serial}/${resource}`)).json;

  beforeAll(async () => {
    site = await testGateway({
      eqbus: [A44, B21],
      "mbus-wired": [A43],
      "mbus-ir": [{ model: "heat", address: 3, id: "60058930" }],
    });
  });
  afterAll(() => site[Symbol.asyncDispose]());

  test.each([MAIN, WORKSHOP])("%s answers in the manual's shapes", async (serial) => {
    const energy = (unit, keys = "l1 l2 l3 t1 t2 t3 t4 total") => ({
      ...each("importenergy exportenergy", each(keys, amount(unit, 2))),
      netenergy: each("l1 l2 l3 total", amount(unit, 2)),
    });
    expect(await read(serial, "energy/active")).toEqual(energy("kWh"));
    expect(await read(serial, "energy/Reactive/")).toEqual(energy("kvarh"));
    expect(await read(serial, "energy/apparent")).toEqual(energy("kVAh", "l1 l2 l3 total"));
    const power = (unit) => each("l1 l2 l3 total", amount(unit, 2));
    expect(await read(serial, "powers")).toEqual({ active: power("W"), reactive: power("var"), apparent: power("VA") });
    const total = { currentquadrant: amount("", 0), phaseanglepower: amount("deg", 1), powerfactor: amount("", 3) };
    const [voltage, current] = [{ voltage: amount("V", 1) }, { current: amount("A", 3) }];
    expect(await read(serial, "instrument")).toEqual({
      ...each("l1 l2 l3", {
        ...total,
        ...voltage,
        ...current,
        ...each("phaseanglecurrent phaseanglevoltage", amount("deg", 1)),
      }),
      ...each("l1-l2 l2-l3 l1-l3", voltage),
      neutral: current,
      total,
      frequency: { frequency: amount("Hz", 2) },
    });
    expect(await read(serial, "statusflags")).toEqual({ errors: [], warnings: [], informationflags: [] });
  });

  test("identity and settings", async () => {
    expect(await read(MAIN, "status")).toEqual({ serial: 10014522, label: "A44 552-110" });
    expect(await read(MAIN, "info")).toEqual({
      manufacturing: { serial: "10014522", label: "A44 552-110", firmwareversion: "A1.12.0" },
      ratio: { ctdenum: "5", ctnum: "200", vtdenum: "1", vtnum: "1" },
      conversionfactor: { co2: [0.233, "kg/kWh"], currency: [0.28, "curr/kWh"] },
      power: { powerfailcounter: "4", poweroutagetime: "3725" },
    });
    expect(await read(WORKSHOP, "mbusinfo")).toEqual({
      manufacturer: "ABB",
      devicetype: 2,
      addressingmode: 1,
      version: 32,
      id: 20031764,
    });
  });

  test("what a meter lacks is left out, and a resource that it lacks is 501", async () => {
    expect(Object.keys(await read(SMALL, "instrument"))).toEqual(["l1", "total", "frequency"]);
    expect(await read(HEAT, "energy/active")).toEqual({ importenergy: { total: amount("kWh", 0) } });
    const lacking = [
      `${HEAT}/instrument`,
      `${HEAT}/energy/reactive`,
      `${MAIN}/mbusinfo`,
      `${MAIN}/energy/heat`,
      "nobody/power",
    ];
    const replies = await Promise.all(lacking.map((path) => site.api(`GET /meters/${path}`)));
    expect(replies.map(({ status }) => status)).toEqual([501, 501, 501, 400, 404]);
    const { records } = (await site.api(`GET /ext/meters/${HEAT}/records`)).json;
    expect(records).toContainEqual(
      expect.objectContaining({ quantity: "temperature difference", value: "27.0", unit: "K" }),
    );
  });

  test("concurrent requests share a readout, and Cache-Control and Age govern reuse", async () => {
    let readouts = 0;
    tamper(site.segments["mbus-ir"].slaves[0], (answer) => {
      if (answer.length > 1) readouts++;
      return answer;
    });
    site.segments["mbus-ir"].faults = { slow: 400 };
    const power = (options) => site.api(`GET /meters/${HEAT}/power`, undefined, options);
    const replies = await Promise.all(Array.from({ length: 20 }, () => power(NO_CACHE)));
    site.segments["mbus-ir"].faults = {};
    expect([readouts, new Set(replies.map(({ text, headers }) => text + headers.age)).size]).toEqual([1, 1]);
    await Bun.sleep(1050);
    const kept = await power({ headers: { "Cache-Control": "max-age=60" } });
    expect([readouts, kept.text, Number(kept.headers.age) >= 1]).toEqual([1, replies[0].text, true]);
    expect([(await power()).headers.age, readouts]).toEqual(["0", 2]);
  });

  test("an incomplete readout serves what it has, and its link says so", async () => {
    site.segments["mbus-wired"].faults = { stuck: 1 };
    const partial = await site.api(`GET /meters/${WORKSHOP}/energy/active`, undefined, NO_CACHE);
    const missing = await site.api(`GET /meters/${WORKSHOP}/power`, undefined, NO_CACHE);
    site.segments["mbus-wired"].faults = {};
    expect([Object.keys(partial.json), missing.status]).toEqual([["importenergy", "exportenergy"], 500]);
    expect((await site.api(`GET ${partial.headers.link}`)).json.des).toStartWith("the readout is incomplete");
  });
});

test("meters are registered, renamed and removed, and that survives a restart", async () => {
  await using site = await testGateway({ eqbus: [A44, B21] });
  const { api } = site;
  const code = async (...args) => (await api(...args)).status;
  await api(`POST /meters/${MAIN}`, { alias: "Main", location: "Basement", serial: MAIN });
  await api(`POST /meters/${MAIN}`, { alias: "Incomer" });
  expect([
    await code("PUT /meters", { serial: MAIN }),
    await code("PUT /meters", { serial: "ABB_8" }),
    await code(`DELETE /meters/${MAIN}`, { serial: SMALL }),
    await code(`POST /meters/${MAIN}`, { alias: "Lost", min_interval: 60 }),
    await code("DELETE /meters"),
    await code("DELETE /meters", { alias: "x", location: "y", serial: SMALL }),
    await code(`GET /meters/${SMALL}/power`),
  ]).toEqual([409, 404, 400, 400, 400, 200, 404]);
  await site.restart();
  await eventually(async () => expect(await statusOf(site, MAIN)).toBe(1));
  expect((await api("GET /meters")).json).toEqual({
    ...(await api("GET /gateway")).json,
    locations: [
      {
        location: "Basement",
        serial: " ",
        meters: [{ alias: "Incomer", serial: MAIN, protocol: "3", address: "17", status: 1 }],
      },
    ],
  });
  expect(await eventIds(site)).toEqual([11, 0, 1, 7, 6, 6, 11, 0]);
});

test("registering binds every admin, and removing unbinds everyone", async () => {
  await using site = await testGateway({ eqbus: [B21] });
  const viewer = await site.addUser("viewer", { [SMALL]: "View Only" });
  const admin = await site.addUser("second", { [site.gateway.nameplate.serial]: "Configure" });
  const codes = () =>
    Promise.all(
      [viewer, admin].map(async (user) => (await site.api(`GET /meters/${SMALL}/status`, undefined, user)).status),
    );
  expect(await codes()).toEqual([200, 403]);
  await site.api(`DELETE /meters/${SMALL}`);
  await scan(site.api, { eqbus: { devices: [18] } });
  await site.api("PUT /meters", { serial: SMALL });
  expect(await codes()).toEqual([403, 200]);
});

describe("status follows the wire", () => {
  test("a silent meter gives an error and one event, never old values, and comes back with its next answer", async () => {
    await using site = await testGateway({ eqbus: [A44, B21] });
    const power = (serial, options?) => site.api(`GET /meters/${serial}/power`, undefined, options);
    await power(MAIN);
    site.segments.eqbus.slaves[0].faults = { dead: 1 };
    const { status, json } = await power(MAIN, NO_CACHE);
    expect([status, json.des]).toEqual([500, expect.stringContaining(`${MAIN}: no answer from meter address 1/17`)]);
    expect((await power(MAIN, { headers: { "Cache-Control": "max-age=600" } })).status).toBe(500);
    expect([await statusOf(site, MAIN), (await power(SMALL)).status]).toEqual([-1, 200]);
    expect((await site.api("GET /gateway/events")).json.events.filter(({ id }) => id === 9)).toMatchObject([
      { category: 4 },
    ]);
    site.segments.eqbus.slaves[0].faults = {};
    expect([(await power(MAIN)).status, await statusOf(site, MAIN)]).toEqual([200, 1]);
  });

  test("with nobody reading, a converter that goes away and returns is noticed", async () => {
    await using site = await testGateway({ "mbus-wired": [A43] }, { file: { readings: { status_interval: 1 } } });
    await eventually(async () => expect(await statusOf(site, WORKSHOP)).toBe(1));
    const { name, close } = site.endpoints["mbus-wired"];
    await close();
    await eventually(async () => expect(await statusOf(site, WORKSHOP)).toBe(-1));
    site.endpoints["mbus-wired"] = await serveOnTcp(site.segments["mbus-wired"], Number(new URL(name).port));
    await eventually(async () => expect(await statusOf(site, WORKSHOP)).toBe(1));
    expect(await eventIds(site)).toEqual([9, 6, 11, 0]);
  });
});
