// All 91 resources, with the manual's own example requests, against the shape of its example replies.
import { afterAll, beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { Value } from "@sinclair/typebox/value";
import { eventually, testGateway } from "../support/gateway";
import { hasManual, manualExample, manualSection } from "../support/manual";
import { A43, A44, B21 } from "../support/rigs";
import { ROUTES } from "../support/routes";

setDefaultTimeout(60_000);

const [MAIN, SPARE, WIRED] = ["ABB01EM010014522", "ABB01EM010020871", "ABB_20031764"];
const M = `/meters/${MAIN}`;
const FROM = "2012-07-01T01:00:00";
const FORM = { headers: { "Content-Type": "multipart/form-data" } };
const IMAGE =
  '--Boundary4p\r\nContent-Disposition: form-data; name="image"; filename="DSCF5183.JPG"\r\nContent-Type: image/jpeg\r\n\r\nA2.5.0 image\r\n--Boundary4p--\r\n';

let site;
let installed;
const get = async (path) => (await site.api(`GET ${path}`)).json;
const listedMeters = async () =>
  (await get("/meters")).locations.flatMap(({ location, meters }) => meters.map((meter) => ({ ...meter, location })));
const readsBack =
  (path, pick = (reply) => reply) =>
  async (sent) =>
    expect(pick(await get(path))).toMatchObject(sent);
const userLogsIn = async (auth) => expect((await site.api("POST /login", undefined, { auth })).status).toBe(200);

/** Every kind of value in a JSON document, with the keys that lead to it. Positions count in lists of mixed kinds. */
function shapeOf(value, path = "") {
  if (value === null || typeof value !== "object") return [`${path}: ${typeof value}`];
  const isTuple = Array.isArray(value) && new Set(value.map((item) => typeof item)).size > 1;
  const step = (key) => (Array.isArray(value) ? `[${isTuple ? key : ""}]` : `.${key}`);
  return [...new Set(Object.entries(value).flatMap(([key, item]) => shapeOf(item, path + step(key))))].sort();
}

/**
 * By section number, in an order in which each finds what it needs. `with` puts our names in place of the example's,
 * `check` reads the write back, and `example` amends the reply's example where the manual's text goes against it.
 */
const STEPS = [
  [1, "GET /about"],
  [4, "GET /configuration"],
  [5, "POST /configuration/ip", { check: readsBack("/configuration", ({ ip }) => ip) }],
  [6, "POST /configuration/eqbus", { check: readsBack("/configuration", ({ eqbus }) => eqbus) }],
  [7, "POST /configuration/mbus-wired", { check: readsBack("/configuration", (all) => all["mbus-wired"]) }],
  [8, "POST /configuration/mbus-ir", { check: readsBack("/configuration", (all) => all["mbus-ir"]) }],
  [9, "GET /gateway"],
  [
    10,
    "POST /gateway",
    { with: { alias: "Changed" }, check: ({ alias, location }) => readsBack("/gateway")({ alias, location }) },
  ],
  [
    12,
    "POST /gateway/datetime",
    { check: async () => expect((await get("/gateway/datetime")).datetime).toStartWith("2012-05-09T16:3") },
  ],
  [11, "GET /gateway/datetime"],
  [13, "GET /gateway/events"],
  [14, "DELETE /gateway/events", { check: async () => expect((await get("/gateway/events")).events).toHaveLength(1) }],
  [
    16,
    "POST /gateway/execute",
    { with: { devices: [MAIN, WIRED] }, example: ({ ABB01, ABB02 }) => ({ [MAIN]: ABB01, [WIRED]: ABB02 }) },
  ],
  [19, "PUT /users/", { check: () => readsBack("/users")({ users: ["admin", "harsha"] }) }],
  [17, "GET /users"],
  [
    2,
    "POST /login",
    {
      body: { name: "harsha", oldkey: "harsha123", key: "user1234" },
      options: { auth: "harsha:harsha123" },
      example: () => ({ status: "success" }),
      check: () => userLogsIn("harsha:user1234"),
    },
  ],
  [
    18,
    "POST /users/user3",
    { with: { name: "harsha" }, options: { auth: "harsha:user1234" }, check: () => userLogsIn("harsha:user4321") },
  ],
  [3, "POST /logout"],
  [
    22,
    "PUT /users/harsha/bindings",
    {
      with: { serial: MAIN },
      check: () => readsBack("/users/harsha/bindings")({ bindings: [{ serial: MAIN, access: "Configure" }] }),
    },
  ],
  [21, "GET /users/harsha/bindings"],
  [
    23,
    "DELETE /users/harsha/bindings",
    { with: { serial: MAIN }, check: () => readsBack("/users/harsha/bindings")({ bindings: [] }) },
  ],
  [20, "DELETE /users/harsha", { check: () => readsBack("/users")({ users: ["admin"] }) }],
  [28, "GET /parametermapping", { isExact: true }],
  [29, "GET /storablequantities", { isExact: true }],
  [30, `GET ${M}/associationobjects`],
  [31, "GET /meters"],
  [
    32,
    `POST /meters/${SPARE}`,
    {
      with: { serial: SPARE },
      check: async (sent) => expect(await listedMeters()).toContainEqual(expect.objectContaining(sent)),
    },
  ],
  [34, "DELETE /meters", { with: { serial: SPARE }, check: async () => expect(await listedMeters()).toHaveLength(2) }],
  [36, "POST /meters/scanned/1342526556", { check: () => site.gateway.scanner.finished }],
  [35, "GET /meters/scanned"],
  [
    33,
    "PUT /meters",
    {
      with: { serial: SPARE },
      check: async (sent) => expect(await listedMeters()).toContainEqual(expect.objectContaining(sent)),
    },
  ],
  [
    37,
    "DELETE /meters/scanned",
    {
      with: { deletescanned: [{ serial: MAIN }, { serial: "ABB_2" }] },
      check: () => readsBack("/meters/scanned")({ scanresult: [{ serial: WIRED }] }),
    },
  ],
  [39, "PUT /permittedmeters", { with: { meters: ["ABBXXXXXXXXXXXXX1"] }, check: readsBack("/permittedmeters") }],
  [38, "GET /permittedmeters"],
  [40, "DELETE /permittedmeters", { check: () => readsBack("/permittedmeters")({ meters: [] }) }],
  [41, `GET ${M}/datetime`],
  [43, `GET ${M}/info`],
  [
    45,
    `POST ${M}/energy/conversionfactor`,
    {
      check: () =>
        readsBack(`${M}/conversionfactor`)({
          conversionfactor: { co2: [1.123, "kg/kWh"], currency: [100.789, "curr/kWh"] },
        }),
    },
  ],
  [44, `GET ${M}/energy/conversionfactor`, { isExact: true }],
  [46, `GET ${M}/hardwareversion`],
  [47, `GET /meters/${WIRED}/mbusinfo`],
  [48, `POST ${M}/transformersettings`, { check: readsBack(`${M}/info`, ({ ratio }) => ratio) }],
  [49, `GET ${M}/status`],
  [
    53,
    `POST ${M}/alarms/configuration`,
    { check: readsBack(`${M}/alarms/configuration`, ({ alarmconfig }) => ({ alarmconfig: alarmconfig[24] })) },
  ],
  // The text calls `log` a boolean; the example's numbers are values of other fields.
  [
    52,
    `GET ${M}/alarms/configuration`,
    { example: ({ alarmconfig }) => ({ alarmconfig: alarmconfig.map((alarm) => ({ ...alarm, log: true })) }) },
  ],
  // Our meter has no errors or warnings to list.
  [50, `GET ${M}/statusflags`, { example: (flags) => ({ ...flags, errors: [], warnings: [] }) }],
  [51, `GET ${M}/events/2099-05-15T13:43:00/25`],
  [54, `GET ${M}/energy/active`],
  [55, `GET ${M}/energy/active/co2`],
  // The text names four resettable registers; the example shows the two of a meter without reactive energy.
  [56, `GET ${M}/energy/resettable`, { example: withReactive }],
  [
    57,
    `POST ${M}/energy/resettable`,
    {
      async check() {
        expect(Object.values((await get(`${M}/energy/resetcounter`)).resetcounter)).toEqual(["1", "1", "1", "1"]);
        expect(Number((await get(`${M}/energy/resettable`)).resettableenergy.activeimport[0])).toBeLessThan(100);
      },
    },
  ],
  [58, `GET ${M}/energy/resetcounter`, { example: withReactive }],
  [59, `GET ${M}/power`],
  [60, `GET ${M}/instrument`],
  [61, `GET ${M}/harmonics/voltage`],
  [62, `GET ${M}/harmonics/current`],
  [63, `GET ${M}/io`],
  [
    66,
    `POST ${M}/io`,
    {
      before: () => site.api(`POST ${M}/io`, { iostatus: [1, 4].map((port) => ({ port, currentstate: 1 })) }),
      async check() {
        const [first, second, third, fourth] = (await get(`${M}/io`)).iostatus;
        // A pulse may have come since.
        expect([first.currentstate, fourth.currentstate, second.counter + third.counter < 2]).toEqual([0, 0, true]);
        expect([second.storedstate, third.storedstate]).toEqual([second.counter, third.counter]);
      },
    },
  ],
  [
    67,
    `POST ${M}/io/configuration`,
    {
      check: () =>
        readsBack(`${M}/io/configuration`)({ ioconfig: ["pulse_out", "always_on", "tariff_out", "alarm_out"] }),
    },
  ],
  [64, `GET ${M}/io/configuration`],
  [
    68,
    `POST ${M}/io/pulse`,
    {
      check({ pulse }) {
        const names = ["reactive_import", "reactive_import", "active_import", "reactive_export"];
        return readsBack(`${M}/io/pulse`)({
          pulse: pulse.map(({ id, ...output }) => ({ ...output, energytype: names[id - 1] })),
        });
      },
    },
  ],
  [65, `GET ${M}/io/pulse`],
  [69, `GET ${M}/previousvalues/${FROM}/100`],
  [73, `GET ${M}/loadprofiles/${FROM}/100`],
  [77, `GET ${M}/demand/${FROM}/100`],
  [72, `DELETE ${M}/previousvalues`, { check: () => readsBack(`${M}/previousvalues`)({ items: [] }) }],
  [
    76,
    `DELETE ${M}/loadprofiles/1`,
    { check: async () => expect((await get(`${M}/loadprofiles`)).items.length).toBeLessThan(2) },
  ],
  // The running period remains.
  [80, `DELETE ${M}/demand/`, { check: async () => expect((await get(`${M}/demand`)).items).toHaveLength(1) }],
  [71, `POST ${M}/previousvalues/configuration`, { check: readsBack(`${M}/previousvalues/configuration`) }],
  [70, `GET ${M}/previousvalues/configuration`, { isExact: true }],
  [75, `POST ${M}/loadprofiles/configuration`, { check: readsBack(`${M}/loadprofiles/configuration`) }],
  [74, `GET ${M}/loadprofiles/configuration`, { isExact: true }],
  [79, `POST ${M}/demand/configuration`, { check: readsBack(`${M}/demand/configuration`) }],
  [78, `GET ${M}/demand/configuration`, { isExact: true }],
  [81, `GET ${M}/tariff`],
  [
    82,
    `POST ${M}/tariff`,
    { before: () => site.api(`POST ${M}/tariff`, { source: 1, tariff: 4 }), check: readsBack(`${M}/tariff`) },
  ],
  [
    84,
    `POST ${M}/tariff/dayprofiles`,
    { check: readsBack(`${M}/tariff/dayprofiles`, ({ dayprofiles }) => dayprofiles[0]) },
  ],
  [83, `GET ${M}/tariff/dayprofiles`],
  [86, `POST ${M}/tariff/weekprofiles`, { check: readsBack(`${M}/tariff/weekprofiles`) }],
  [85, `GET ${M}/tariff/weekprofiles`, { isExact: true }],
  [88, `POST ${M}/tariff/seasonprofiles`, { check: readsBack(`${M}/tariff/seasonprofiles`) }],
  [87, `GET ${M}/tariff/seasons`, { isExact: true }],
  [
    90,
    `POST ${M}/tariff/specialdayprofiles`,
    {
      check: (sent) =>
        readsBack(`${M}/tariff/specialdayprofiles`)({ specialdayprofiles: [{}, { ...sent, profile: 2 }] }),
    },
  ],
  [89, `GET ${M}/tariff/specialdayprofiles`],
  [
    42,
    `POST ${M}/datetime`,
    {
      check: (sent) =>
        readsBack(`${M}/datetime`)({
          ...sent,
          datetime: expect.stringMatching(/^2012-08-05T01:11:/),
          dayofweek: 7,
          dst: 1,
        }),
    },
  ],
  [25, "POST /firmware", { body: IMAGE, options: FORM }],
  [
    27,
    "PUT /meters/firmware",
    {
      with: { meters: [MAIN] },
      async check() {
        await site.gateway.meterUpdates.finished;
        expect((await get(`${M}/info`)).manufacturing.firmwareversion).toBe("A2.5.0");
      },
    },
  ],
  [24, "GET /meters/firmwareupdatestatus"],
  [26, "PUT /firmware/", { check: () => expect(installed).toBe("A2.5.0 image") }],
  [91, "GET /lasterror/0"],
  [
    15,
    "POST /gateway/reboot",
    {
      isExact: true,
      check: () => eventually(async () => expect((await get("/gateway/events")).events[0].id).toBe(11)),
    },
  ],
];

function withReactive(example) {
  const [[name, { activeimport, activeexport }]] = Object.entries(example);
  return { [name]: { activeimport, activeexport, reactiveimport: activeimport, reactiveexport: activeexport } };
}

function routeOf(line) {
  const [method, path] = line.replace(/\/$/, "").split(" ");
  const matches = ROUTES.filter(
    (route) => route.method === method && new RegExp(`^${route.path.replace(/:\w+/g, "[^/]+")}$`).test(path),
  );
  return matches.sort((left, right) => left.path.split(":").length - right.path.split(":").length)[0];
}

describe.skipIf(!hasManual)("the manual's examples", () => {
  beforeAll(async () => {
    const installFirmware = async (path) => {
      installed = await Bun.file(path).text();
    };
    site = await testGateway(
      { eqbus: [A44, B21], "mbus-wired": [A43] },
      { file: { unverified_writes: true }, board: { installFirmware }, onPty: true },
    );
  });
  afterAll(() => site?.[Symbol.asyncDispose]());

  test("cover each resource once", () => {
    expect(STEPS.map(([number]) => number).sort((left, right) => left - right)).toEqual(
      Array.from({ length: 91 }, (_, index) => index + 1),
    );
  });

  test.each(STEPS.map(([number, line, step = {}]) => [number, line, step]))("6.3.%d %s", async (number, line, step) => {
    expect(manualSection(number)).toStartWith(line.split(" ")[0]);
    const { request, reply = { status: "success" } } = manualExample(number);
    const body = step.body ?? (line.startsWith("GET") ? undefined : request && { ...request, ...step.with });
    await step.before?.();
    const { status, json, headers } = await site.api(line, body, step.options);
    expect([status, json?.des === undefined || number === 91 ? "" : json.des, headers.link]).toEqual([
      200,
      "",
      expect.stringMatching(/^\/lasterror\/\d+$/),
    ]);
    expect((await get(headers.link)).des).not.toContain("ignored");
    expect(shapeOf(json)).toEqual(shapeOf(step.example?.(reply) ?? reply));
    if (step.isExact) expect(json).toEqual(reply);
    expect(Value.Check(routeOf(line).response, json)).toBe(true);
    await step.check?.(body);
  });

  test("the positions of associationobjects are those of its own table", async () => {
    const rows = [...manualSection(30).matchAll(/([A-Z][A-Z0-9_]{3,}) (\d+)(?=\s)/g)].map(([, name, index]) => [
      name,
      Number(index),
    ]);
    const bits = (await get(`${M}/associationobjects`)).associationobjects;
    const lacking = rows.filter(([, index]) => bits[index - 1] !== 1).map(([name]) => name);
    expect(lacking).toEqual([3, 4, 5, 6, 7].map((number) => `HARDWARE_VERSION_${number}`).concat("MBUS_CLIENT_0"));
    expect([bits.length, bits.filter(Boolean).length]).toEqual([256, rows.length - lacking.length]);
  });
});
