// Two coordinators on one gateway, each with a meter at the same short address.
import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { orderFactoryReset } from "../../../src/store/data-folder";
import { emptySite } from "../../ports/site";
import { eventually, firstLogin, NO_CACHE, scan } from "../../support/gateway";
import { childrenOf } from "../../support/processes";
import { B21 } from "../../support/rigs";

setDefaultTimeout(90_000);

const METERS = {
  east: { ...B21, address: 1, id: "11111111", watts: 1000 },
  west: { ...B21, address: 1, id: "22222222", watts: -1000 },
};
const SERIALS = { east: "ABB01EM011111111", west: "ABB01EM022222222" };
const coordinators = {};
let site;

const addPort = (id, settings = {}) =>
  site.succeed("PUT /ext/ports", { id, driver: "zigbee", address: coordinators[id].address, ...settings });
const storageOf = (id) => coordinators[id].segment.slaves.at(-1).storage;
const untilAllOpen = () => eventually(async () => expect((await site.ports()).filter(({ open }) => !open)).toEqual([]));

/** Which way the meter's power flows, which tells the two apart, or why it cannot be read. */
async function flowOf(id) {
  const { json } = await site.api(`GET /meters/${SERIALS[id]}/power`, undefined, NO_CACHE);
  return json.des ?? (json.active.total[0] > 0 ? "import" : "export");
}

beforeAll(async () => {
  site = await emptySite();
  for (const [id, meter] of Object.entries(METERS)) coordinators[id] = await site.converter("zigbee", [meter]);
  await addPort("east");
  await addPort("west", { channel: 20 });
  await untilAllOpen();
  await site.succeed("PUT /permittedmeters", { meters: Object.values(SERIALS) });
  for (const { serial } of await scan(site.api, { zigbee: 1 })) await site.succeed("PUT /meters", { serial });
});
afterAll(() => site[Symbol.asyncDispose]());

test("each port has a network of its own, and reads its own meter", async () => {
  expect([await flowOf("east"), await flowOf("west")]).toEqual(["import", "export"]);
  expect([storageOf("east").radioChannel, storageOf("west").radioChannel]).toEqual([15, 20]);
  expect(storageOf("east").networkKey).not.toBe(storageOf("west").networkKey);
  const serialsIn = (id) => readFileSync(join(site.data, "g13-ports", id, "devices.db"), "utf8").match(/ABB01EM\d+/g);
  expect([serialsIn("east"), serialsIn("west")]).toEqual([[SERIALS.east], [SERIALS.west]]);
});

test("one port is removed and added again, with its network, while the other is read without a miss", async () => {
  const seen = new Set();
  let isDone = false;
  const reading = (async () => {
    while (!isDone) seen.add(await flowOf("east"));
  })();
  try {
    const processCount = childrenOf().length;
    await site.succeed("DELETE /ext/ports/west");
    expect(childrenOf()).toHaveLength(processCount - 1);
    expect(await flowOf("west")).toContain("west");
    await addPort("west", { channel: 20 });
    await untilAllOpen();
    expect(await flowOf("west")).toBe("export");
  } finally {
    isDone = true;
    await reading;
  }
  expect([...seen]).toEqual(["import"]);
});

test("both networks are kept over a restart", async () => {
  await site.restart();
  await untilAllOpen();
  expect([await flowOf("east"), await flowOf("west")]).toEqual(["import", "export"]);
});

test("a factory reset erases both networks' files, and a backup brings ports and networks back", async () => {
  const passphrase = "two networks in one file";
  const keys = () => [storageOf("east").networkKey, storageOf("west").networkKey];
  const keysBefore = keys();
  const backup = (await site.succeed("POST /ext/backup", { passphrase })).bytes;
  orderFactoryReset(site.data);
  await site.restart();
  expect(existsSync(join(site.data, "g13-ports"))).toBe(false);

  await firstLogin(site.api);
  expect((await site.api("PUT /ext/backup", backup, { headers: { "X-Passphrase": passphrase } })).status).toBe(200);
  await eventually(async () => expect([await flowOf("east"), await flowOf("west")]).toEqual(["import", "export"]));
  expect(keys()).toEqual(keysBefore);
});
