// The real zigbee-herdsman, against a simulated coordinator's bytes.
import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { statSync } from "node:fs";
import { join } from "node:path";
import { formatDecimal } from "../../../src/core/decimal";
import { scaledExactly } from "../../../src/drivers/zigbee/scaling";
import { serveOnTcp } from "../../../src/sim/serve";
import { orderFactoryReset } from "../../../src/store/data-folder";
import { eventually, firstLogin, NO_CACHE, scan, testGateway } from "../../support/gateway";
import { A43, B21 } from "../../support/rigs";

setDefaultTimeout(90_000);

const SPECS = [B21, { ...A43, hasTunnel: true }, { ...B21, address: 3, id: "10000003" }];
const [PLAIN, TUNNELLED, STRANGER] = SPECS.map(({ id }) => `ABB01EM0${id}`);
let site;
let coordinator;

const members = () =>
  site.segments.zigbee.slaves.slice(0, -1).map(({ networkKey }) => networkKey === coordinator.storage.networkKey);
const read = (serial, resource) => site.api(`GET /meters/${serial}/${resource}`, undefined, NO_CACHE);

beforeAll(async () => {
  site = await testGateway({ zigbee: SPECS }, { fresh: true });
  coordinator = site.segments.zigbee.slaves.at(-1);
  await firstLogin(site.api);
});
afterAll(() => site[Symbol.asyncDispose]());

test("a scan opens joining and closes it again, and only permitted meters stay", async () => {
  expect(coordinator.isJoinable).toBe(false);
  await site.api("PUT /permittedmeters", { meters: [PLAIN, TUNNELLED] });
  const found = await scan(site.api, { zigbee: 3 });
  expect(found.map(({ serial, protocol, address }) => [serial, protocol, address]).sort()).toEqual([
    [PLAIN, "4", "0200000010020871"],
    [TUNNELLED, "4", "0200000020031764"],
  ]);
  expect([coordinator.isJoinable, members()]).toEqual([false, [true, true, false]]);
  expect((await site.api("GET /ext/scan")).json.buses[0].problems).toEqual([
    expect.stringMatching(RegExp(`^${STRANGER} .*not a permitted meter`)),
  ]);
  for (const { serial } of found) await site.api("PUT /meters", { serial });

  await site.api("POST /meters/scanned", { zigbee: 1 });
  await eventually(() => expect(coordinator.isJoinable).toBe(true));
  await site.api("DELETE /ext/scan");
  expect(coordinator.isJoinable).toBe(false);
});

test("without a tunnel a meter has its clusters' values, and the rest is a 501 that says why", async () => {
  expect(Object.keys((await read(PLAIN, "power")).json.active)).toEqual(["total"]);
  expect((await read(PLAIN, "instrument")).json).toMatchObject({
    l1: { voltage: [expect.stringMatching(/^2\d\d\.\d$/), "V"] },
    total: { powerfactor: ["0.95", ""] },
  });
  expect((await read(PLAIN, "energy/active")).json.importenergy.t1[1]).toBe("kWh");
  for (const resource of ["loadprofiles", "datetime", "alarms/configuration"]) {
    const { status, json } = await read(PLAIN, resource);
    expect([status, json.des]).toEqual([501, expect.stringContaining("DLMS tunnel")]);
  }
  expect((await read(TUNNELLED, "harmonics/voltage")).status).toBe(200);
});

test("an invalid value or a zero divisor is left out, never shown as a number", async () => {
  const attributes = site.segments.zigbee.slaves[0].model.endpoints.get(1);
  const spoiled = {
    "2820 1291": [0x29, 0x00, 0x80],
    "2820 1285": [0x21, 0xff, 0xff],
    "2820 1539": [0x21, 0, 0],
    "1794 0": [0x25, ...Array(6).fill(0xff)],
  };
  const before = new Map(attributes);
  for (const [key, bytes] of Object.entries(spoiled)) attributes.set(key, () => Uint8Array.from(bytes));
  const replies = await Promise.all(["power", "instrument", "energy/active"].map((resource) => read(PLAIN, resource)));
  expect([replies[0].json.active, replies[1].json.l1, replies[2].json.importenergy.total]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
  expect(replies.map(({ status }) => status)).toEqual([200, 200, 200]);
  for (const [key, value] of before) attributes.set(key, value);
});

test("scaling is exact wherever a decimal can be", () => {
  const cases = [
    [2 ** 48 - 2, 1, 1000],
    [-5, 1, 8],
    [12, 10, 1],
    [1, 1, 3600],
  ];
  expect(cases.map((each) => formatDecimal(scaledExactly(...each)))).toEqual([
    "281474976710.654",
    "-0.625",
    "120",
    "0.00028",
  ]);
});

test("an unplugged coordinator fails reads at once, and the network is there again when it is back", async () => {
  const { name, close } = site.endpoints.zigbee;
  await close();
  await eventually(async () => expect((await read(PLAIN, "power")).json.des).toContain("the coordinator on"));
  site.endpoints.zigbee = await serveOnTcp(site.segments.zigbee, Number(new URL(name).port));
  await eventually(async () => expect((await read(TUNNELLED, "datetime")).status).toBe(200));
  await site.restart();
  expect([(await read(PLAIN, "power")).status, (await read(TUNNELLED, "datetime")).status]).toEqual([200, 200]);
});

test("a meter that is no longer permitted is sent away", async () => {
  await site.api("DELETE /permittedmeters", { meters: [PLAIN] });
  await eventually(() => expect(members()).toEqual([false, true, false]));
  await eventually(async () => expect((await read(PLAIN, "power")).json.des).toContain("is not in the network"));
});

test("the key is private, and a factory reset makes another", async () => {
  const before = coordinator.storage.networkKey;
  expect([before.length, statSync(join(site.data, "g13-zigbee")).mode & 0o777]).toEqual([32, 0o700]);
  orderFactoryReset(site.data);
  await site.restart();
  expect([coordinator.storage.networkKey === before, members()]).toEqual([false, [false, false, false]]);
});
