// A Raspberry Pi 5's kind of board, a Cortex-A76 with 16 KiB pages, on which the release is updated to this version.
import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { openPty } from "../../hw/uart/pty";
import { systemTimers } from "../../src/core/timers";
import { serveOnPty } from "../../src/sim/serve";
import { simulatedBus } from "../../src/sim/site";
import { waterMeter } from "../ports/site";
import { eventually, firstLogin, NO_CACHE, scan, scratchFolder } from "../support/gateway";
import { B21 } from "../support/rigs";
import { makeDisk } from "./disk";
import { DIST, RELEASE, RELEASED_PROGRAM } from "./prepared";
import { GUEST, SLOW_MS, VirtualBoard } from "./virtual-board";

setDefaultTimeout(400_000);

const WATER = "XYZ_11111111";
const hasRelease = existsSync(RELEASED_PROGRAM);
const parts = new AsyncDisposableStack();
const clocks = { timers: systemTimers, wallClock: Date.now };
const water = waterMeter(1, "11111111", 12_345);
const buses = ["mbus-wired", "eqbus", "zigbee"].map((name) =>
  simulatedBus(name, name === "eqbus" ? [B21] : [], clocks),
);
buses[0].slaves.push(water);
let board;

const api = (...args) => board.api(GUEST.factory, ...args);
const get = async (path, options?) => (await api(`GET ${path}`, undefined, options, 20_000)).json;
const today = new Date().toISOString().slice(0, 10);
const waterReadings = async () =>
  (await get(`/ext/history/readings?meter=${WATER}&from=${today}&to=${today}`)).registers[0].readings;

beforeAll(async () => {
  const folder = parts.use(scratchFolder()).path;
  const program = readFileSync(hasRelease ? RELEASED_PROGRAM : join(DIST, "g13-linux-arm64"));
  const media = await makeDisk(folder, { g13: program }, { kernel: "kernel-16k" });
  const uarts = buses.map((bus) => parts.adopt(serveOnPty(bus, openPty), (pty) => pty.close()).name);
  board = parts.adopt(new VirtualBoard(folder, media, { uarts, cpu: "cortex-a76" }), (each) => each.cutPower());
  await (await board.powerOn()).booted;
  await board.sh("/root/g13 install --board virtual; systemctl start g13");
  await board.untilUp(GUEST.factory);
  await firstLogin(api);
  const patient = { response_timeout: 2000 };
  const plan = { "mbus-wired": { devices: [1], ...patient }, eqbus: { devices: [B21.address], ...patient } };
  for (const { serial } of await scan(api, plan)) await api("PUT /meters", { serial, location: "Bakery" });
  await eventually(async () => expect(await waterReadings()).not.toBeEmpty(), SLOW_MS);
});
afterAll(() => parts.disposeAsync());

test.skipIf(!hasRelease)(`a signed update from ${RELEASE}, under its unit and profile, keeps all data`, async () => {
  await api("PUT /users", { name: "vera", key: "given to vera" });
  await api("PUT /users/vera/bindings", { serial: WATER, access: "View only" });
  await api("POST /gateway", { alias: "Cellar gateway" });
  const stored = async () => ({
    replies: await Promise.all(
      ["/gateway", "/users", "/users/vera/bindings", "/configuration"].map((path) => get(path)),
    ),
    meters: (await get("/meters")).locations.flatMap(({ meters }) =>
      meters.map(({ serial, alias }) => [serial, alias]),
    ),
    firstReading: (await waterReadings())[0],
    files: await board.sh("md5sum /etc/systemd/system/g13.service /etc/g13/board.toml /var/lib/g13/tls-key.pem"),
    radioKey: buses[2].slaves.at(-1).storage.networkKey,
  });
  const before = await stored();
  expect([before.meters.length, (await api("GET /ext/ports")).status]).toEqual([2, 404]);

  await api("POST /firmware", readFileSync(join(DIST, "g13-linux-arm64.img")));
  expect((await api("PUT /firmware")).json).toEqual({ status: "success" });
  await eventually(
    async () => expect((await get("/ext/ports")).ports.map(({ open }) => open)).toEqual([true, true, true]),
    2 * SLOW_MS,
  );
  expect((await get("/gateway/events")).events.map(({ id }) => id).find((id) => id >= 17)).toBe(18);
  expect(await stored()).toMatchObject(before);
});

test("with 16 KiB pages on a Cortex-A76, this version installs itself, reads its meters and makes a backup", async () => {
  expect(await board.sh("grep -m1 KernelPageSize /proc/self/smaps; grep -m1 'CPU part' /proc/cpuinfo")).toMatch(
    /16 kB\n.*0xd0b/,
  );
  await board.sh("/usr/local/bin/g13 install; systemctl restart g13");
  await board.untilUp(GUEST.factory);
  water.litres = 12_400;
  expect((await api(`GET /ext/meters/${WATER}/values`, undefined, NO_CACHE)).json.values.volume.value).toBe("12.400");
  expect((await api("GET /meters/ABB01EM010020871/instrument")).json.l1.voltage[1]).toBe("V");
  expect((await api("POST /ext/backup", { passphrase: "a long enough passphrase" })).status).toBe(200);
  expect(await board.sh("journalctl -u g13 -o cat --no-pager")).not.toMatch(/^g13: error/m);
});
