import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { Type } from "@sinclair/typebox";
import { nearMissOf } from "../../src/core/near-miss";
import { noteOf, testGateway } from "../support/gateway";
import { siteWithRoutes } from "../support/own-routes";
import { A43, A44 } from "../support/rigs";
import { ROUTES } from "../support/routes";

const M = "/meters/ABB01EM010014522";
const WIRED = "/meters/ABB_20031764";
const ALARM = {
  id: 3,
  quantity: 70,
  onthreshold: 10,
  offthreshold: 5,
  ondelay: 0,
  offdelay: 0,
  log: true,
  output: 255,
};

let site;
const get = async (path) => (await site.api(`GET ${path}`)).json;

/** The status, and then the error or the note. */
async function outcome(line, body?, on = site) {
  const reply = await on.api(line, body);
  return `${reply.status} ${reply.status === 200 ? await noteOf(on, reply) : reply.json.des}`;
}

beforeAll(async () => {
  site = await testGateway({ eqbus: [A44], "mbus-wired": [A43] }, { file: { unverified_writes: true } });
});
afterAll(() => site[Symbol.asyncDispose]());

test.each([
  ["ctdenom", "ctdenum"],
  ["vt_denum", "vtdenum"],
  ["ctden", "ctdenum"],
  ["alais", "alias"],
  ["meters", "meter"],
  ["pollInterval", "poll_interval"],
  ["comment", undefined],
  ["series", undefined],
  ["ip", undefined],
])("%s is a near miss of %s", (given, meant) => {
  expect(nearMissOf(given, ["id", "serial", "meter", "alias", "vtdenum", "ctdenum", "poll_interval"])).toBe(meant);
});

describe("a near miss is refused, and nothing is written", () => {
  test("in a transformer ratio", async () => {
    const before = await get(`${M}/info`);
    expect(await outcome(`POST ${M}/transformersettings`, { ctnum: 400, ctdenom: 1 })).toBe(
      "400 ctdenom is not a known key; did you mean ctdenum?",
    );
    expect(await get(`${M}/info`)).toEqual(before);
  });

  test("in a meter's settings", async () => {
    expect(await outcome(`POST ${WIRED}`, { alias: "Workshop", min_intervall: 3600 })).toBe(
      "400 min_intervall is not a known key; did you mean min_interval?",
    );
    expect(await outcome(`POST ${WIRED}`, { alias: "Workshop", locations: "Yard" })).toStartWith(
      "400 locations is not",
    );
    expect(JSON.stringify(await get("/meters"))).not.toContain("Workshop");
  });

  test("in a nested object", async () => {
    expect(await outcome("POST /meters/scanned", { "mbus-wired": { baud_rate: 300, devices: [1] } })).toBe(
      "400 mbus-wired.baud_rate is not a known key; did you mean baudrate?",
    );
  });
});

describe("a request that erases what it does not name refuses every unknown key", () => {
  test("an alarm stays, unless the body has nothing but its id", async () => {
    const path = `${M}/alarms/configuration`;
    const third = async () => (await get(path)).alarmconfig[2];
    await site.api(`POST ${path}`, { alarmconfig: ALARM });
    expect(await outcome(`POST ${path}`, { alarmconfig: { id: 3, on_threshold: 20 } })).toBe(
      "400 alarmconfig.on_threshold is not a known key; did you mean onthreshold?",
    );
    expect(await outcome(`POST ${path}`, { alarmconfig: [{ id: 3, limit: 20 }] })).toStartWith(
      "400 alarmconfig[0].limit is not a known key",
    );
    expect(await outcome(`POST ${path}`, { alarmconfig: { id: 3 }, onthreshold: 20 })).toStartWith(
      "400 onthreshold is not",
    );
    expect(await outcome(`POST ${path}`, { alarmconfig: { id: 3, onthreshold: null } })).toStartWith("400 ");
    expect(await third()).toEqual(ALARM);
    expect(await outcome(`POST ${path}`, { alarmconfig: { id: 3 } })).toBe("200 No error.");
    expect(await third()).toEqual({ id: 3 });
  });

  test("a load profile stays when a DELETE has a body", async () => {
    const firstEntry = async () => (await get(`${M}/loadprofiles/1/2000-01-01/1`)).items;
    expect(await outcome(`DELETE ${M}/loadprofiles`, { channel: 2 })).toBe(
      "400 channel is not a known key. Nothing was done, since this request erases what it does not name",
    );
    for (const body of ["[2]", "2", "channel=2", '{"channel":']) {
      expect(await outcome(`DELETE ${M}/loadprofiles`, body)).toStartWith("400 ");
    }
    expect(await outcome(`DELETE ${M}/loadprofiles/1`, { channel: 2 })).toStartWith("400 channel is not");
    expect(await outcome(`DELETE ${M}/loadprofiles/2`, { channel: 2 })).toBe("200 No error.");
    expect(await firstEntry()).toHaveLength(1);
  });

  test.each(["", "{}", "null", "[]", '""'])("%p counts as no body", async (body) => {
    expect(await outcome("DELETE /gateway/events", body)).toBe("200 No error.");
  });

  test.each([
    `DELETE ${M}/previousvalues`,
    `DELETE ${M}/demand`,
    "DELETE /gateway/events",
    "DELETE /meters/scanned",
    "DELETE /ext/certificate",
    `POST ${M}/previousvalues/configuration`,
    `POST ${M}/loadprofiles/configuration`,
    `POST ${M}/demand/configuration`,
    `POST ${M}/io/configuration`,
    `POST ${M}/io/pulse`,
    `POST ${M}/tariff/dayprofiles`,
    `POST ${M}/tariff/weekprofiles`,
    `POST ${M}/tariff/seasonprofiles`,
    `POST ${M}/tariff/seasons`,
    "PUT /ext/backup?only=2",
  ])("%s", async (line) => {
    expect(await outcome(line, { only: 2 })).toMatch(/^400 only is not a known key.*Nothing was done/);
  });

  test("the scan list is not emptied by its own reply, but takes its entries back", async () => {
    expect(await outcome("DELETE /meters/scanned", await get("/meters/scanned"))).toStartWith("400 scanresult is not");
    expect(await outcome("DELETE /meters/scanned", { deletescanned: null })).toBe("400 deletescanned must be a list");
    const entry = { token: 1, serial: "ABB_1", protocol: "3", address: "1" };
    expect(await outcome("DELETE /meters/scanned", { deletescanned: [entry] })).toBe("200 No error.");
  });
});

describe("any other unknown key is named in the note", () => {
  test.each([
    ["POST /gateway", { alias: "A", colour: "red", size: null }, "unknown keys were ignored: colour, size"],
    [
      `POST ${M}/conversionfactor`,
      { conversionfactor: { co2: 1, unit: "kg" } },
      "unknown keys were ignored: conversionfactor.unit",
    ],
    [`POST ${M}/transformersettings`, { ctnum: null, ctdenum: 5 }, "null keys were ignored: ctnum"],
    ["GET /ext/audit?page=2", undefined, "unknown keys were ignored: page"],
    ["GET /ext/meters?_=1&_=2", undefined, "unknown keys were ignored: _"],
    ["POST /logout", { everywhere: true }, "unknown keys were ignored: everywhere"],
    ["POST /logout", "a=b", "the body was ignored, since this route takes none"],
    ["GET /ext/audit", { before: 2 }, "the body was ignored, since a GET takes none"],
    [
      "POST /gateway",
      '{"alias":"A","__proto__":{},"constructor":1}',
      "unknown keys were ignored: __proto__, constructor",
    ],
  ])("%s %j", async (line, body, note) => expect(await outcome(line, body)).toBe(`200 ${note}`));

  test("also when the request fails for another reason", async () => {
    const reply = await site.api("POST /gateway", { title: "A" });
    expect(await noteOf(site, reply)).toBe("alias or location is missing; unknown keys were ignored: title");
  });

  test("a note stays short, however many and long the keys are", async () => {
    const keys = Array.from({ length: 100 }, (_, index) => [`${index}`.padEnd(500, "x"), 1]);
    const note = await outcome("POST /gateway", { alias: "A", ...Object.fromEntries(keys) });
    expect(note).toEndWith("… and 80 more");
    expect(note.length).toBeLessThan(2000);
  });
});

test("whatever GET gives can be posted back without a refusal for its keys", async () => {
  const paths = ROUTES.filter(({ method }) => method === "POST").map(({ path }) => path);
  const readable = ROUTES.filter(({ method, path }) => method === "GET" && paths.includes(path));
  // These are written one profile at a time, so their lists are no body for a POST.
  const whole = readable.filter(({ path }) => !/dayprofiles|scanned/.test(path));
  expect(whole.length).toBeGreaterThan(15);
  for (const { path } of whole) {
    const url = path.replace("/meters/:serial", M);
    expect([url, await outcome(`POST ${url}`, await get(url))]).toEqual([url, expect.not.stringMatching(/known key/)]);
  }
  expect(await outcome("POST /configuration/ip", (await get("/configuration")).ip)).toStartWith(
    "200 read-only keys were ignored: mac",
  );
  const [listed] = (await get("/meters")).locations[0].meters;
  expect(await outcome(`POST /meters/${listed.serial}`, listed)).toBe(
    "200 read-only keys were ignored: protocol, address, status",
  );
  expect(await outcome(`POST ${M}`, { alias: "A", ...(await get(`/ext${M}/settings`)) })).toStartWith("200 ");
});

test("a key that is repeated with another value is refused", async () => {
  expect(await outcome("POST /gateway", { alias: "A", ALIAS: "B" })).toBe(
    "400 alias is given more than once, with different values",
  );
  expect(await outcome("POST /gateway", { alias: "A", ALIAS: "A" })).toBe("200 No error.");
  expect(await outcome("GET /ext/audit?before=5&Before=9")).toBe(
    "400 before is given more than once, and takes one value",
  );
  expect(await outcome("GET /ext/audit?before=5&before=5")).toBe("200 No error.");
});

test("a new route gets all of this from its schemas", async () => {
  const Thing = Type.Object({ name: Type.String(), label: Type.Optional(Type.String()) });
  const Shown = Type.Object({ ...Thing.properties, labels: Type.Array(Type.String()) });
  const echo = ({ body, query }) => ({ body, query });
  await using own = await siteWithRoutes((app) =>
    app
      .get("/ext/things", echo, {
        access: "user",
        query: Type.Object({ tag: Type.Array(Type.String()) }),
        response: Type.Array(Shown),
      })
      .post("/ext/things/:id", echo, { access: "user", body: Thing })
      .delete("/ext/things/:id", echo, { access: "user" }),
  );
  expect((await own.api("GET /ext/things?tag=a,b&TAG=c&tag=a")).json.query).toEqual({ tag: ["a", "b", "c"] });
  expect(await outcome("GET /ext/things?tags=a", undefined, own)).toBe(
    "400 tags is not a known key; did you mean tag?",
  );
  expect(await outcome("POST /ext/things/1", { name: "a", labels: "b" }, own)).toStartWith(
    "400 labels is not a known key",
  );
  expect(await outcome("POST /ext/things/1", { name: "a", labels: ["b"] }, own)).toBe(
    "200 read-only keys were ignored: labels",
  );
  expect(await outcome("DELETE /ext/things/1?keep=history", undefined, own)).toStartWith("400 keep is not a known key");
});

test("keys are judged within a union of objects and within a record", async () => {
  const Tcp = Type.Object({ host: Type.Optional(Type.String()) });
  const Serial = Type.Object({ baudrate: Type.Integer(), parity: Type.Optional(Type.String()) });
  const body = Type.Object({ ports: Type.Record(Type.String(), Type.Union([Tcp, Serial])) });
  await using own = await siteWithRoutes((app) =>
    app.post("/ext/things", ({ body }) => body, { access: "user", body }),
  );
  const sent = (port) => ({ ports: { cellar: port } });
  expect((await own.api("POST /ext/things", sent({ baudrate: "300" }))).json).toEqual(sent({ baudrate: 300 }));
  expect(await outcome("POST /ext/things", sent({ baudrate: 300, party: "odd" }), own)).toBe(
    "400 ports.cellar.party is not a known key; did you mean parity?",
  );
});
