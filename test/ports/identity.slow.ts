// No two meters ever share a serial, an id or a history, and a meter keeps all three wherever it turns up.
import { expect, test } from "bun:test";
import { eventually, nextQuarter } from "../support/gateway";
import { emptySite, waterMeter } from "./site";

const SERIAL = "XYZ_11111111";
const at = (...devices) => ({ "mbus-wired": { devices } });
const polledSite = () => emptySite({ file: { polling: { other_media: 1 }, history: { batch: 0 } } });
const ids = async (site) =>
  (await site.api("GET /ext/registry")).json.meters.map(({ serial, id }) => `${serial} ${id}`);

async function history(site, serial) {
  const [from, to] = [-1, 1].map((days) => new Date(Date.now() + days * 86_400_000).toISOString().slice(0, 10));
  const { registers } = (await site.succeed(`GET /ext/history/readings?meter=${serial}&from=${from}&to=${to}`)).json;
  return [...new Set(registers.flatMap(({ readings }) => readings.map(([, value]) => value)))];
}

const recorded = (site, serial, expected) =>
  eventually(async () => expect(await history(site, serial)).toEqual(expected));

test.each([
  ["is still there", () => {}],
  ["is down", (_, cellar) => cellar.close()],
  ["has been removed", (site) => site.succeed("DELETE /ext/ports/cellar")],
])("a meter that is found on another port keeps its history, where the old port %s", async (_, dealWithOldPort) => {
  await using site = await polledSite();
  const cellar = await site.addMbus("cellar", [waterMeter(1, "11111111", 1000)]);
  await site.commission(at(1));
  await site.succeed(`POST /meters/${SERIAL}`, { alias: "Bakery" });
  await recorded(site, SERIAL, ["1.000"]);
  cellar.segment.slaves.length = 0;
  await dealWithOldPort(site, cellar);
  await site.addMbus("roof", [waterMeter(5, "11111111", 1200)]);
  expect(await site.commission({ "mbus-wired": { port: "roof", devices: [5] } })).toEqual([`${SERIAL} roof 5`]);
  const [{ moves }] = (await site.api("GET /ext/scan")).json.buses;
  expect(moves).toEqual([`${SERIAL} has moved from cellar, address 1 to roof, address 5`]);
  expect(await site.volume(SERIAL)).toBe("1.200");
  await nextQuarter(site);
  await recorded(site, SERIAL, ["1.000", "1.200"]);
  expect((await site.api("GET /ext/registry")).json.meters).toMatchObject([{ id: 1, alias: "Bakery", port: "roof" }]);
});

test("two meters with one identity on two ports are two meters, in one scan or in two", async () => {
  await using site = await emptySite();
  await site.addMbus("a", [waterMeter(1, "11111111", 1000)]);
  await site.addMbus("b", [waterMeter(1, "11111111", 2000)]);
  expect((await site.commission(at(1))).length).toBe(2);
  await site.addMbus("c", [waterMeter(1, "11111111", 3000)]);
  expect((await site.commission(at(1))).at(-1)).toBe(`${SERIAL}_3 c 1`);
  const volumes = await Promise.all([SERIAL, `${SERIAL}_2`, `${SERIAL}_3`].map(site.volume));
  expect(volumes.sort()).toEqual(["1.000", "2.000", "3.000"]);
});

test("a meter that has twins is not followed to another port while its own is only down", async () => {
  await using site = await emptySite();
  const cellar = await site.addMbus("cellar", [waterMeter(1, "11111111", 1000), waterMeter(2, "11111111", 2000)]);
  await site.commission(at(1, 2));
  await cellar.close();
  await site.addMbus("roof", [waterMeter(1, "11111111", 9000)]);
  expect(await site.commission({ "mbus-wired": { port: "roof", devices: [1] } })).toEqual([`${SERIAL}_3 roof 1`]);
});

test("a meter that is also seen by its infrared port stays one meter", async () => {
  await using site = await emptySite();
  await site.addMbus("cellar", [waterMeter(1, "11111111", 1000)]);
  await site.commission(at(1));
  const { address } = await site.converter("mbus-ir", [waterMeter(1, "11111111", 1000)]);
  await site.succeed("PUT /ext/ports", { id: "head", driver: "mbus-ir", address });
  await site.commission({ "mbus-ir": { primary: {} } });
  expect((await site.api("GET /ext/registry")).json.meters).toMatchObject([{ serial: SERIAL, port: "cellar" }]);
});

test.each([
  ["differ in their version", { version: 2 }],
  ["are alike in everything", {}],
])("removed meters that %s get their own serials back, in whatever order they are found", async (_, identity) => {
  await using site = await polledSite();
  await site.addMbus("cellar", [waterMeter(1, "11111111", 1000), waterMeter(2, "11111111", 9000, identity)]);
  const found = await site.commission(at(1, 2));
  const before = await ids(site);
  await recorded(site, `${SERIAL}_2`, ["9.000"]);
  await recorded(site, SERIAL, ["1.000"]);
  for (const serial of [SERIAL, `${SERIAL}_2`]) await site.succeed(`DELETE /meters/${serial}`);
  await site.restart();
  expect(await site.commission(at(2, 1))).toEqual(found);
  expect((await ids(site)).sort()).toEqual(before);
  await nextQuarter(site);
  expect([await history(site, SERIAL), await history(site, `${SERIAL}_2`)]).toEqual([["1.000"], ["9.000"]]);
});

test("another meter with a removed one's name gets a serial and an id of its own", async () => {
  await using site = await emptySite();
  const { segment } = await site.addMbus("cellar", [waterMeter(1, "11111111", 1000)]);
  await site.commission(at(1));
  await site.succeed(`DELETE /meters/${SERIAL}`);
  segment.slaves[0] = waterMeter(1, "11111111", 5, { medium: 6 });
  await site.commission(at(1));
  expect(await ids(site)).toEqual([`${SERIAL}_2 2`]);
});

test("a twin that is found first does not take the serial of a removed meter that is still in its place", async () => {
  await using site = await emptySite();
  const { segment } = await site.addMbus("cellar", [waterMeter(2, "11111111", 1000)]);
  await site.commission(at(2));
  await site.succeed(`DELETE /meters/${SERIAL}`);
  segment.slaves.push(waterMeter(1, "11111111", 9000));
  expect(await site.commission(at(1, 2))).toEqual([`${SERIAL} cellar 2`, `${SERIAL}_2 cellar 1`]);
});

test.each([
  ["of the same medium takes it up", [["", "water"]], SERIAL],
  ["of another medium does not", [["", "gas"]], `${SERIAL}_2`],
  [
    "takes neither of two namesakes'",
    [
      ["", "water"],
      ["_2", "water"],
    ],
    `${SERIAL}_3`,
  ],
])("history that an older version kept of a removed meter: a meter %s", async (_, past, expected) => {
  await using site = await emptySite();
  const { store } = site.gateway.recorder;
  for (const [suffix, medium] of past) store.meters.note({ serial: SERIAL + suffix, alias: "", location: "", medium });
  await site.addMbus("cellar", [waterMeter(1, "11111111", 1000)]);
  expect(await site.commission(at(1))).toEqual([`${expected} cellar 1`]);
});
