import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { MAX_USERS } from "../../src/access/users";
import { app } from "../../src/api/app";
import { routesOf } from "../../src/api/route-table";
import { eventually, follow, PASSWORD, scan, testGateway } from "../support/gateway";
import { A44, B21 } from "../support/rigs";
import { ROUTES } from "../support/routes";

setDefaultTimeout(60_000);

const [SERIAL, OTHER] = ["ABB01EM010020871", "ABB01EM010014522"];
const ROLES = ["anonymous", "unbound", "tenant", "viewer", "configurer", "admin"];

/** The least role for each route, written down apart from the routes. One that matches no line fails the test. */
const MIN_ROLES = [
  [/^GET \/(metrics|ext\/(history|polling|modbus\/map.csv))$/, "unbound"],
  [/^GET \/ext\/history\/(billing(\.csv)?|consumption|readings|gauges|decisions|doubts|around)$/, "unbound"],
  [/^GET \/ext\/(locations|timezone)$/, "unbound"],
  [/^GET \/ext\/(points(\/consumption)?|overview|tenants|statements(\/:id(\/pdf|\/csv)?)?)$/, "unbound"],
  [/^\w+ \/ext\/(points|candidates|scanned|tenants|tenancies|prices|statements|statement-\w+)\b/, "admin"],
  [/^GET \/ext\/(health|alerts)$|^POST \/ext\/alerts\/:id\/acknowledge$/, "unbound"],
  [/^\w+ \/ext\/meters\/:serial\/health$/, "viewer"],
  [/^POST \/ext\/meters\/:serial\/symptoms$/, "configurer"],
  [/^\w+ \/ext\/(alert-rules|limits|mail|webhook|delivery|schedules|names|commissioning)\b/, "admin"],
  [/^POST \/ext\/timezone$/, "admin"],
  [/^(POST|PUT|DELETE) \/ext\/(history\/decisions|locations)\b/, "admin"],
  [/^\w+ \/ext\/(mqtt|modbus|analyser(\/frames)?|audit|backup)$/, "admin"],
  [/^GET \/ext\/(drivers|devices)$/, "unbound"],
  [/^\w+ \/ext\/devices\b|^(PUT|POST) \/ext\/(meters|keys|meter-test|meters\/:serial\/(records|address))$/, "admin"],
  [/^\w+ \/ext\/(ports\b.*|port-test|scanned)$/, "admin"],
  [/^POST \/(login|logout|gateway\/execute)$/, "unbound"],
  [
    /^GET \/(about|configuration|users|meters|permittedmeters|parametermapping|storablequantities|lasterror\/:id)$/,
    "unbound",
  ],
  [
    /^GET \/(gateway(\/datetime|\/events)?|meters\/(scanned|firmwareupdatestatus)|ext\/(meterfirmware|certificate|session|about|events|meters|live)|openapi(\/json)?)$/,
    "unbound",
  ],
  [/^GET \/(meters\/:serial\/.+|ext\/meters\/:serial\/(records|features|values|objects(\/:obis)?))$/, "viewer"],
  [/^(POST|DELETE) \/meters\/:serial\/.+$/, "configurer"],
  [
    /^(POST|PUT|DELETE) \/(gateway|configuration|users|permittedmeters|firmware|meterfirmware|ext\/certificate)\b/,
    "admin",
  ],
  [/^(POST|PUT|DELETE) \/meters(\/:serial|\/firmware|\/scanned.*)?$/, "admin"],
  [
    /^GET \/(users\/:user\/bindings|ext\/registry|ext\/meters\/:serial\/(settings|object-report))$|^(GET|DELETE) \/ext\/scan$/,
    "admin",
  ],
];

let site;
let as;
const code = async (...args) => (await site.api(...args)).status;

beforeAll(async () => {
  site = await testGateway({ eqbus: [B21, A44] }, { board: { reboot() {} } });
  as = {
    anonymous: { auth: null },
    unbound: await site.addUser("unbound", { [site.gateway.nameplate.serial]: "View Only", [OTHER]: "Configure" }),
    tenant: await site.addUser("tenant"),
    viewer: await site.addUser("viewer", { [SERIAL]: "View Only" }),
    configurer: await site.addUser("configurer", { [SERIAL]: "Configure" }),
    admin: {},
  };
  const { id: tenant } = (await site.api("PUT /ext/tenants", { name: "Bakery", login: "tenant" })).json;
  await site.api("PUT /ext/tenancies", {
    tenant,
    point: site.gateway.site.points.ofMeter(SERIAL).id,
    from: "2020-01-01",
  });
});
afterAll(() => site[Symbol.asyncDispose]());

test("every route admits the roles it should, and no others", async () => {
  for (const pattern of ROUTES.map(({ method, path }) => `${method} ${path}`)) {
    const least = MIN_ROLES.find(([rule]) => rule.test(pattern))?.[1];
    const line = pattern.replace(":serial", SERIAL).replace(":user", "somebody").replace(/:\w+/g, "1");
    // A query string is refused right after the access check, so that nothing is carried out.
    const probe = pattern.endsWith("/live")
      ? `${line}?quantities=none`
      : pattern.includes("/ext/") || pattern.includes(":user")
        ? line
        : `${line}?probe`;
    const outcomes = [];
    for (const role of ROLES) {
      const status = await code(probe, undefined, as[role]);
      outcomes.push(status === 401 || status === 403 ? status : "admitted");
    }
    const expected = ROLES.map((_, index) => (index >= ROLES.indexOf(least) ? "admitted" : index === 0 ? 401 : 403));
    expect([pattern, least !== undefined, outcomes]).toEqual([pattern, true, expected]);
  }
});

test("only four routes lie outside that check", () => {
  const named = (routes) => routes.map(({ method, path }) => `${method} ${path}`);
  const outside = named(routesOf(app)).filter((route) => !named(ROUTES).includes(route) && !route.endsWith(" /*"));
  expect(outside.sort()).toEqual(["GET /", "GET /ext/demo-logins", "GET /ext/web/:name", "GET /healthz"]);
});

// What a tenant is given by each GET route is tried in test/site/statements.test.ts.
test("a tenant gets nothing of their own meter by a command, an alert or the live stream", async () => {
  const execute = (caller) => site.api("POST /gateway/execute", { devices: [SERIAL], obis: "1.0.32.7.0.255" }, caller);
  expect([(await execute(as.viewer)).text.includes(SERIAL), (await execute(as.tenant)).text.includes(SERIAL)]).toEqual([
    true,
    false,
  ]);

  const heard = { viewer: "", tenant: "" };
  const hear = (role) =>
    follow(`${site.url}/ext/live?samples=${SERIAL}`, (_, data) => (heard[role] += JSON.stringify(data)), as[role].auth);
  using _tenant = await hear("tenant");
  using _viewer = await hear("viewer");
  await site.api(`POST /meters/${SERIAL}`, { poll_interval: 900 });
  await eventually(() => expect(heard.viewer).toContain("active_import"));
  expect(heard.tenant).toContain('"error"');
  expect(heard.tenant).not.toContain("active_import");

  await site.api("PUT /ext/limits", { meter: SERIAL, channel: "active_import", above: 1, hold_minutes: 0 });
  site.gateway.alerts.look();
  const [{ id }] = (await site.api("GET /ext/alerts")).json.open;
  const acknowledge = (caller) => code(`POST /ext/alerts/${id}/acknowledge`, undefined, caller);
  expect([await acknowledge(as.tenant), await acknowledge(as.viewer)]).toEqual([404, 200]);
});

test("a name in the body overrides the path, and gets the same check", async () => {
  const body = { oldkey: PASSWORD, key: "taken over" };
  for (const name of [{ name: "admin" }, { NAME: " admin " }, { name: "admin", Name: "viewer" }]) {
    expect(await code("POST /users/viewer", { ...body, ...name }, as.viewer)).toBe(403);
  }
  expect(await code("POST /users/admin", body, as.viewer)).toBe(403);
  expect(await code("GET /about")).toBe(200);
  const own = await site.addUser("own");
  expect(await code("POST /users/admin", { name: "own", key: "no old key" }, own)).toBe(400);
  expect(await code("POST /users/admin", { ...body, name: "own" }, own)).toBe(200);
  expect([await code("GET /about", undefined, { auth: "own:taken over" }), await code("GET /about")]).toEqual([
    200, 200,
  ]);
  expect(await code("DELETE /users/own", { name: "viewer" })).toBe(400);
  expect(await code("PUT /users/own/bindings", { name: "viewer", serial: SERIAL, access: "Configure" })).toBe(400);
});

test("users see only themselves and their own meters", async () => {
  await scan(site.api, { eqbus: { devices: [17, 18] } });
  const get = async (line, body?) => (await site.api(line, body, as.viewer)).json;
  expect(await get("GET /users")).toEqual({ users: ["viewer"] });
  expect(await get("GET /users/viewer/bindings")).toEqual({ bindings: [{ serial: SERIAL, access: "View Only" }] });
  expect((await get(`GET /meters/${SERIAL}/associationobjects`)).role).toBe("View Only");
  const replies = [
    await get("GET /meters"),
    await get("GET /meters/scanned"),
    await get("POST /gateway/execute", { devices: [SERIAL, OTHER], obis: "1.0.32.7.0.255" }),
  ];
  for (const reply of replies)
    expect([SERIAL, OTHER].map((serial) => JSON.stringify(reply).includes(serial))).toEqual([true, false]);
});

test("the permitted meters are the admins' to see, and a user sees only their own", async () => {
  await site.api("PUT /permittedmeters", { meters: [SERIAL, OTHER, "ABB01EM019999999"] });
  const seenBy = async (caller) => (await site.api("GET /permittedmeters", undefined, caller)).json.meters;
  expect(await seenBy(await site.addUser("stranger"))).toEqual([]);
  expect(await seenBy(as.viewer)).toEqual([SERIAL]);
  expect(await seenBy(as.admin)).toEqual([SERIAL, OTHER, "ABB01EM019999999"]);
});

test("an admin needs a binding like anyone, and the last admin stays one", async () => {
  const { serial } = site.gateway.nameplate;
  expect([
    await code("DELETE /users/admin"),
    await code("DELETE /users/admin/bindings", { serial }),
    await code("PUT /users/admin/bindings", { serial, access: "view only" }),
    await code("PUT /users/admin/bindings", { serial: "ABB_3", access: "Configure" }),
    await code("PUT /users/nobody/bindings", { serial, access: "Configure" }),
  ]).toEqual([409, 409, 409, 404, 404]);
  const second = await site.addUser("second");
  await site.api("PUT /users/second/bindings", { serial, access: "configure" });
  expect(await code(`GET /meters/${SERIAL}/power`, undefined, second)).toBe(403);
  expect(await code("PUT /meters/firmware", { meters: [SERIAL] }, second)).toBe(403);
  expect([await code("DELETE /users/second", undefined, second), await code("GET /about", undefined, second)]).toEqual([
    200, 401,
  ]);
});

test("a password that an admin gives must be changed, and users are limited in name and number", async () => {
  expect([
    await code("PUT /users", { name: "Bad Name", key: PASSWORD }),
    await code("PUT /users", { name: "viewer", key: PASSWORD }),
  ]).toEqual([400, 409]);
  await site.addUser("forgetful");
  await site.api("POST /users/forgetful", { key: "from the admin" });
  expect((await site.api("GET /about", undefined, { auth: "forgetful:from the admin" })).text).toBe(
    "Please reset password and try again.",
  );
  for (let count = site.gateway.users.names().length; count < MAX_USERS - 1; count++)
    await site.addUser(`filler${count}`);
  expect([
    await code("PUT /users", { name: "last", key: PASSWORD }),
    await code("PUT /users", { name: "more", key: PASSWORD }),
  ]).toEqual([200, 409]);
  expect((await site.api("GET /gateway/events")).json.events.slice(0, 3).map(({ id }) => id)).toEqual([3, 4, 5]);
});
