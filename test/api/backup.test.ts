import { afterAll, beforeAll, expect, test } from "bun:test";
import { existsSync, mkdirSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { resolveConfig } from "../../src/cli/config";
import { SILENT_LOG } from "../../src/core/log";
import { startGateway } from "../../src/main";
import { claimDataFolder } from "../../src/store/data-folder";
import { encryptArchive } from "../../src/system/backup/archive";
import { apiClient, eventually, nextQuarter, scratchFolder, testGateway } from "../support/gateway";
import { A44, B21, NOON } from "../support/rigs";
import { ROUTES } from "../support/routes";

const PASSPHRASE = "smörgås on the 100% side";
const [WIRED, RADIO] = [A44, B21].map(({ id }) => `ABB01EM0${id}`);
const restoring = (api, file, passphrase = PASSPHRASE, auth?) =>
  api("PUT /ext/backup", file, { headers: { "X-Passphrase": encodeURIComponent(passphrase) }, ...auth });
const clock = { now: NOON };
let site;
let backup;
let viewer;

beforeAll(async () => {
  site = await testGateway(
    { eqbus: [A44], zigbee: [B21] },
    { file: { polling: { electricity: 1 } }, wallClock: () => clock.now },
  );
  viewer = await site.addUser("viewer", { [WIRED]: "View Only" });
  await site.api(`POST /meters/${WIRED}`, { alias: "Käse", location: "Cellar", response_timeout: 900 });
  await site.api("POST /configuration/eqbus", { interoctettimeout: 70 });
  await site.api("POST /ext/mqtt", { url: "mqtt://127.0.0.1:1", username: "u", password: "broker secret" });
  const { text } = (await site.api("GET /ext/devices/innr/sp120")).json;
  await site.api("PUT /ext/devices", text.replace("innr/sp120", "own/plug"));
  for (let count = 0; count < 3; count++) {
    clock.now += 900_000;
    await nextQuarter(site);
  }
  backup = (await site.api("POST /ext/backup", { passphrase: PASSPHRASE })).bytes;
});
afterAll(() => site[Symbol.asyncDispose]());

test("a backup shows nothing in the clear, and its passphrase is nowhere in the audit log", async () => {
  expect(["SQLite", "Cellar", "PRIVATE KEY", "broker secret"].filter((text) => backup.includes(text))).toEqual([]);
  expect((await site.api("GET /ext/audit")).json.entries[0]).toMatchObject({
    action: "POST /ext/backup",
    detail: '{"passphrase":"***"}',
  });
  expect((await site.api("POST /ext/backup", { passphrase: "short" })).json.des).toBe(
    "passphrase must be 12 to 200 characters",
  );
});

test("a file that is wrong in any way is refused, and nothing is replaced", async () => {
  const made = async (files) =>
    Buffer.concat(
      await Array.fromAsync(
        await encryptArchive(
          new Map(Object.entries(files).map(([name, text]) => [name, new Blob([text])])),
          PASSPHRASE,
        ),
      ),
    );
  const flipped = (at) => Buffer.from(backup.map((byte, index) => (index === at ? byte ^ 1 : byte)));
  const cases = [
    [backup, "passphrase is wrong", "another passphrase"],
    [backup.subarray(0, -1), "damaged or cut short"],
    [flipped(backup.length >> 1), "damaged or cut short"],
    [Buffer.concat([backup, Buffer.of(0)]), "damaged or cut short"],
    [Buffer.from("PK some archive"), "not a g13 backup"],
    [await made({ "../outside": "x" }), "a file that this g13 does not know"],
    [await made({ "g13.sqlite": "no database" }), "cannot be used"],
    [await made({ "leds-dimmed": "" }), "cannot be used"],
  ];
  const before = readdirSync(site.data).sort();
  for (const [file, reason, passphrase] of cases) {
    const { status, json } = await restoring(site.api, file, passphrase);
    expect([status, json.des]).toEqual([400, expect.stringContaining(reason)]);
  }
  expect(readdirSync(site.data).sort()).toEqual(before);
  expect((await site.api(`GET /meters/${WIRED}/power`)).status).toBe(200);
});

test("restored into an empty folder, a gateway answers every route as before, and has its Zigbee network", async () => {
  const day = new Date(site.gateway.clock.now()).toISOString().slice(0, 10);
  const parts = {
    serial: WIRED,
    user: "viewer",
    fromdate: "2026-03-09",
    todate: "2026-03-09",
    until: "2026-03-09",
    countortodate: "3",
    count: "3",
    type: "active",
    mode: "co2",
    obis: "1.0.1.8.0.255",
    datetime: "2026-03-10T00:00:00",
    maker: "own",
    model: "plug",
  };
  const january = { from: "2026-01-01", to: "2026-01-31" };
  await site.api("PUT /ext/tenants", { name: "Bakery" });
  await site.api("PUT /ext/tenancies", { tenant: 1, point: site.gateway.site.points.ofMeter(WIRED).id, ...january });
  await site.api("PUT /ext/prices", { medium: "electricity", from: january.from, unit_price: 1, standing_charge: 9.9 });
  await site.api("PUT /ext/statements", { tenant: 1, ...january, accept_doubts: true });
  const queryOf = (path) => {
    if (path.includes("statement-draft")) return `?${new URLSearchParams({ tenant: "1", ...january })}`;
    return /history\/|points\/consumption/.test(path) ? `?from=${day}&to=${day}&period=hour&meter=${WIRED}` : "";
  };
  // These tell of the running process or the present time, and the logs gain entries by the restore.
  const passing =
    /live|around|\/values$|frames|openapi|analyser|polling|metrics|lasterror|ext\/(about|ports|scan|audit|events|overview|commissioning)|gateway\/(datetime|events)|scanned|^\/about/;
  const paths = ROUTES.filter(({ method, path }) => method === "GET" && !passing.test(path)).map(
    ({ path }) => path.replace(/:(\w+)/g, (_, name) => parts[name] ?? "1") + queryOf(path),
  );
  const answers = async (api) => {
    const all = {};
    for (const path of [...paths, `/meters/${RADIO}/energy/active`]) {
      const { status, text } = await api(`GET ${path}`);
      all[path] = `${status} ${text}`;
    }
    return { ...all, ofViewer: (await api("GET /meters", undefined, viewer)).text };
  };
  const logs = async (api) => [
    (await api("GET /ext/audit")).json.entries,
    (await api("GET /gateway/events")).json.events,
  ];
  const [before, [audit, events]] = [await answers(site.api), await logs(site.api)];
  expect(Object.entries(before).filter(([, answer]) => /^(4|50[^1])/.test(answer))).toEqual([]);
  const file = (await site.api("POST /ext/backup", { passphrase: PASSPHRASE })).bytes;
  await site.stop();

  using folder = scratchFolder();
  const ports = Object.fromEntries(Object.entries(site.endpoints).map(([bus, { name }]) => [bus, name]));
  const fresh = await startGateway(
    resolveConfig({ polling: { electricity: 1 } }, { data: folder.path, port: 0, ports }),
    SILENT_LOG,
    {},
  );
  await using _ = { [Symbol.asyncDispose]: fresh.stop };
  const api = apiClient(fresh.url);
  await api("POST /login", { name: "admin", oldkey: "admin", key: "only for now" }, { auth: "admin:admin" });
  expect((await restoring(api, file, PASSPHRASE, { auth: "admin:only for now" })).status).toBe(200);
  await eventually(
    async () =>
      expect((await api("GET /ext/polling")).json.meters.map(({ last_success }) => Boolean(last_success))).toEqual([
        true,
        true,
      ]),
    40_000,
  );

  expect(await answers(api)).toEqual(before);
  const [auditAfter, eventsAfter] = await logs(api);
  expect([auditAfter[0].action, auditAfter.slice(1), eventsAfter.slice(-events.length)]).toEqual([
    "PUT /ext/backup",
    audit,
    events,
  ]);
  expect((await api("GET /about", undefined, { auth: "admin:only for now" })).status).toBe(401);
});

test.each(["g13-restore-ordered", "g13-restore-begun"])(
  "a restore that lost power at %s is finished at the next start",
  async (stage) => {
    using folder = scratchFolder();
    const at = (...names) => join(folder.path, ...names);
    mkdirSync(at(stage));
    for (const name of ["g13.sqlite", "tls-key.pem"]) writeFileSync(at(stage, name), "new");
    if (stage.endsWith("begun")) renameSync(at(stage, "g13.sqlite"), at("g13.sqlite"));
    else for (const name of ["g13.sqlite", "g13.sqlite-wal", "tls-own.pem"]) writeFileSync(at(name), "old");
    claimDataFolder(folder.path)[Symbol.dispose]();
    expect(readdirSync(folder.path).sort()).toEqual(["g13.sqlite", "lock", "tls-key.pem"]);
    expect([await Bun.file(at("g13.sqlite")).text(), existsSync(at(stage))]).toEqual(["new", false]);
  },
);
