import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { DRIVERS } from "../src/drivers/all";
import { ROOT } from "./support/corpus";

const CORE = ["src/core/"];
const PROTOCOL = [...CORE, "src/protocol/"];
const BUS = [...PROTOCOL, "src/bus/"];
const MODEL = [...BUS, "src/model/"];
const SERVICES = ["access", "alerts", "health", "history", "meters", "ports", "profiles", "site", "system"].map(
  (name) => `src/${name}/`,
);
const GATEWAY = [...MODEL, ...SERVICES, "src/gateway", "src/devices/"];

/** What each folder may import. The first match counts, and a folder that is not here may import nothing. */
const ALLOWED = {
  "src/core/": [...CORE, "package.json"],
  "src/protocol/": [
    "src/protocol/",
    ...["bounded-map", "bytes", "calendar", "decimal", "errors"].map((name) => `src/core/${name}`),
  ],
  "src/bus/": BUS,
  "src/model/catalogue/": [...PROTOCOL, "src/model/catalogue/"],
  "src/model/": MODEL,
  "src/devices/": [...PROTOCOL, "src/model/", "src/devices/"],
  "src/drivers/": [...MODEL, "src/devices/", "src/drivers/", "src/store/durable"],
  "src/store/": [...CORE, "src/model/", "src/store/"],
  ...Object.fromEntries(
    SERVICES.map((folder) => [folder, [...CORE, "src/bus/", "src/model/", "src/store/", ...SERVICES]]),
  ),
  "src/gateway.ts": [...GATEWAY, "src/store/"],
  "src/api/": [...GATEWAY, "src/export/", "src/api/", "src/drivers/all"],
  "src/sim/": [...PROTOCOL, "src/model/", "src/devices/", "src/sim/"],
  "src/cli/": [
    ...GATEWAY,
    "src/drivers/all",
    "src/sim/",
    ...["schemas", "security", "settings"].map((name) => `src/drivers/dlms/${name}`),
    "src/cli/",
    "src/store/durable",
    "hw/profile",
    "hw/host-control",
    "hw/doctor/finding",
    "build/boards/",
    "build/systemd/",
  ],
  "src/main.ts": [
    ...GATEWAY,
    "src/drivers/all",
    "src/store/",
    "src/api/",
    "src/cli/",
    "hw/",
    "src/export/",
    "build/web",
  ],
  "src/export/": [...CORE, ...SERVICES, "src/gateway", "src/model/", "src/protocol/modbus/", "src/export/"],
  // Of the API, only its types. The rest is pure, and so can run in a browser.
  "src/web/": ["src/web/", "src/api/app", "src/model/", "src/export/csv", "src/core/decimal", "src/core/calendar"],
  "hw/": [...CORE, "src/bus/transport", "src/model/port", "src/system/host", "hw/"],
};

const sources = [...new Bun.Glob("{src,hw}/**/*.{ts,tsx}").scanSync(ROOT)].map((path) => {
  const text = readFileSync(join(ROOT, path), "utf8");
  const names = [...text.matchAll(/(?:from |import |import\(|require\()"([^"]+)"/g)].map(([, name]) => name);
  const own = names.filter((name) => name.startsWith(".")).map((name) => join(dirname(path), name));
  return { path, text, own, packages: names.filter((name) => !name.startsWith(".")) };
});

function isAllowed(path, target) {
  const allowed = Object.entries(ALLOWED).find(([folder]) => path.startsWith(folder))?.[1] ?? [];
  return allowed.some((prefix) => target.startsWith(prefix));
}

test("imports point one way", () => {
  const imports = sources.flatMap(({ path, own }) => own.map((target) => [path, target]));
  expect(imports.length).toBeGreaterThan(300);
  expect(imports.filter(([path, target]) => !isAllowed(path, target))).toEqual([]);
});

test("the rule refuses what it is there to refuse", () => {
  const wrong = [
    ["src/bus/line.ts", "src/model/meter"],
    ["src/api/call.ts", "src/store/store"],
    ["src/api/call.ts", "src/drivers/mbus/reader"],
    ["src/gateway.ts", "hw/uart/uart"],
    ["src/sim/site.ts", "src/drivers/dlms/reader"],
    ["src/main.ts", "src/sim/site"],
    ["src/new/file.ts", "src/core/bytes"],
  ];
  expect(wrong.filter(([path, target]) => isAllowed(path, target))).toEqual([]);
});

test("protocol code does no I/O and reads no clock", () => {
  const impure = /\b(Bun|process|performance|console)\.|Date\.now|new Date\(\)|setTimeout|random[A-Z]|\bawait\b/;
  const protocol = sources.filter(({ path }) => path.startsWith("src/protocol/"));
  expect(
    protocol
      .filter(({ text, packages }) => packages.some((name) => name !== "node:crypto") || impure.test(text))
      .map(({ path }) => path),
  ).toEqual([]);
});

test("the Zigbee stack is loaded only in a process of its own", () => {
  const users = sources.filter(({ packages }) => packages.some((name) => name.startsWith("zigbee-herdsman")));
  const stack = "src/drivers/zigbee/stack/";
  expect(users.map(({ path }) => path).sort()).toEqual([`${stack}herdsman-socket.ts`, `${stack}herdsman.ts`]);
  const importedFromOutside = sources.filter(({ path }) => !path.startsWith(stack)).flatMap(({ own }) => own);
  expect(importedFromOutside.filter((target) => target.startsWith(stack))).toEqual([`${stack}messages`]);
});

test("only the codecs, the drivers, the simulators and the G13's routes know a protocol by its name", () => {
  const mayKnow = /^src\/(protocol|drivers|sim|api\/g13)\/|^src\/cli\/(decode|sim|demo)/;
  // Neither is a branch: one is the manual's list of parameters, and the other converts stored rows.
  const data = ["src/model/catalogue/parameters.ts", "src/store/migrations.ts"];
  const names = DRIVERS.flatMap(({ id, busName = id }) => [id, busName]);
  const quoted = new RegExp(`["'\`](${names.join("|")})["'\`]`);
  const naming = sources.filter(({ text }) => quoted.test(text)).map(({ path }) => path);
  expect(naming).toContain("src/drivers/mbus/driver.ts");
  expect(naming.filter((path) => !mayKnow.test(path) && !data.includes(path))).toEqual([]);
});

test("each driver has its own id and protocol number, and the G13's are the manual's", () => {
  const numbers = Object.fromEntries(DRIVERS.map(({ id, protocolNumber }) => [id, protocolNumber]));
  expect(numbers).toMatchObject({ mbus: 1, "mbus-ir": 2, eqbus: 3, zigbee: 4, modbus: 5 });
  expect(new Set(Object.values(numbers)).size).toBe(DRIVERS.length);
});
