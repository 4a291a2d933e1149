// Meters that send by themselves, through the API.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { parseHex } from "../../src/core/bytes";
import { systemTimers } from "../../src/core/timers";
import { SENDER_MODELS, simulatedSender } from "../../src/sim/senders/kinds";
import { sendOnTcp } from "../../src/sim/senders/sender";
import { emptySite } from "../ports/site";
import { eventually } from "../support/gateway";

const KEYS = ["0F1E2D3C4B5A69788796A5B4C3D2E1F0", "11223344556677889900AABBCCDDEEFF"];
const parts = new AsyncDisposableStack();
const listed = async () => (await site.succeed("GET /ext/scanned")).json.meters;
const valuesOf = async (serial) => (await site.api(`GET /ext/meters/${serial}/values`)).json;
let site;

async function addPort(id, driver, specs) {
  const quick = (sender) => ({ ...sender, intervalMs: sender.intervalMs && 100 });
  const senders = specs.map((spec) => quick(simulatedSender(driver, spec)));
  const { name } = parts.adopt(await sendOnTcp(senders, 0, systemTimers), ({ close }) => close());
  await site.succeed("PUT /ext/ports", { id, driver, address: name });
}

beforeAll(async () => {
  site = parts.use(await emptySite());
});
afterAll(() => parts.disposeAsync());

test("a radio meter is listed once heard, names a wrong key, and shows its key nowhere", async () => {
  const keyed = ["01234567", "81000002"].map((id, index) => ({ model: "water", id, key: parseHex(KEYS[index]) }));
  await addPort("air", "wmbus", [...keyed, { model: "allocator", id: "82000003" }]);
  await eventually(async () => expect(await listed()).toHaveLength(3));
  expect((await listed())[1]).toMatchObject({
    serial: "SIM_81000002",
    maker: "SIM",
    medium: "water",
    needs_key: true,
    signal_dbm: -82,
  });
  expect((await site.succeed("GET /meters/scanned")).json.scanresult[0]).toMatchObject({
    serial: "SIM_01234567",
    protocol: "8",
  });
  await site.succeed("PUT /meters", { serial: "SIM_81000002", key: KEYS[0] });
  await eventually(async () => expect((await valuesOf("SIM_81000002")).des).toBe("SIM_81000002: its key is wrong"));
  expect((await site.api("GET /meters/SIM_81000002/datetime")).status).toBe(501);
  expect((await site.api("POST /meters/SIM_81000002", { key: "1234" })).json.des).toStartWith(
    "key must be 32 hex digits",
  );
});

test("a supplier's list gives keys to registered meters, adds heard ones, and says what it skipped", async () => {
  const spaced = KEYS[0].toLowerCase().replace(/..(?!$)/g, "$& ");
  const rows = [
    "Schlüsselliste",
    "Nr;Zähler;Wohnung;AES",
    `1;1234567;"Küche;\r\nlinks";${spaced}`,
    // A fixed-width export pads with NULs.
    `2;8SIM0181000002;;${KEYS[1]}\0`,
  ];
  const list = [...rows, `3;99999999;;${KEYS[1]}`, "4;82000003;;1,12233E+31"].join("\r\n");
  const reply = await site.succeed("POST /ext/keys", Buffer.from(list, "latin1"));
  expect(reply.json.rows).toEqual([
    { line: 3, serial: "SIM_01234567", result: "added" },
    { line: 4, serial: "SIM_81000002", result: "set" },
    { line: 5, result: "skipped", reason: "no meter 99999999 has been heard yet; import the list again later" },
    { line: 6, serial: "SIM_82000003", result: "skipped", reason: "it has no key of 32 hex digits" },
  ]);
  for (const serial of ["SIM_01234567", "SIM_81000002"])
    await eventually(async () => expect((await valuesOf(serial)).values.volume.unit).toBe("m³"));
  const wrongList = await site.succeed("POST /ext/keys", `81000002;${KEYS[0]}`);
  expect(wrongList.json.rows[0].reason).toBe("the meter has another key that works, which is kept");
  const paths = ["/ext/audit", "/ext/meters/SIM_81000002/settings", "/ext/registry", "/ext/scanned", "/ext/analyser"];
  const replies = await Promise.all(paths.map(async (path) => (await site.succeed(`GET ${path}`)).text));
  const everything = [...replies, reply.text, ...site.log].join().toUpperCase();
  expect(KEYS.filter((key) => everything.includes(key))).toEqual([]);
  expect((await site.api("POST /ext/keys", "id,key\n1,2")).json.des).toStartWith("the list holds no key");
});

const MAIN_MODELS = Object.entries(SENDER_MODELS).flatMap(([driver, models]) =>
  driver === "wmbus" ? [] : Object.keys(models).map((model) => [driver, model]),
);

test.each(MAIN_MODELS)("the simulated %s %s is registered and read", async (driver, model) => {
  const id = String(70_000_000 + MAIN_MODELS.findIndex((each) => each[0] === driver && each[1] === model));
  const port = `${driver}-${model}`.slice(0, 20);
  await addPort(port, driver, [{ model, id }]);
  await site.succeed("POST /meters/scanned", { [driver]: { port } });
  const serial = await eventually(
    async () => (await listed()).find((meter) => meter.port === port && meter.medium !== "gas").serial,
  );
  await eventually(async () => expect((await site.succeed("GET /ext/scan")).json.state).toBe("done"));
  await site.succeed("PUT /meters", { serial });
  const { values } = await eventually(async () => (await site.succeed(`GET /ext/meters/${serial}/values`)).json);
  expect([serial.endsWith(id), (values.active_import ?? values.energy).unit]).toEqual([true, "kWh"]);
  if (model !== "heat")
    expect(Number((await site.succeed(`GET /meters/${serial}/power`)).json.active.total[0])).toBeWithin(24_000, 72_001);
});

test("LED C flashes for radio telegrams, and LED B does not", async () => {
  const led = () => ({
    canDim: false,
    flashes: 0,
    set(level) {
      if (level === "on") this.flashes++;
    },
  });
  const leds = { a: led(), b: led(), c: led() };
  await using lit = await emptySite({ board: { leds } });
  const sender = { ...simulatedSender("wmbus", { model: "water", id: "81000009" }), intervalMs: 100 };
  const air = await sendOnTcp([sender], 0, systemTimers);
  parts.defer(air.close);
  expect(leds.c.flashes).toBe(0);
  await lit.succeed("PUT /ext/ports", { id: "air", driver: "wmbus", address: air.name });
  await eventually(() => expect(leds.c.flashes).toBeGreaterThan(3));
  expect(leds.b.flashes).toBe(0);
});

test("a meter that was removed is heard again under its serial", async () => {
  await site.succeed("DELETE /meters/SIM_81000002", {});
  await eventually(async () => expect((await listed()).map(({ serial }) => serial)).toContain("SIM_81000002"));
});

test("a meter that sends ten times a second leaves one reading for each quarter hour", async () => {
  const serial = "E0070000000";
  const { id } = site.gateway.registry.get(serial);
  let telegrams = 0;
  using _ = site.gateway.feed.samples.listen(({ meterId }) => meterId === id && telegrams++);
  await eventually(() => expect(telegrams).toBeGreaterThan(10));
  const day = (offset) => new Date(Date.now() + offset * 86_400_000).toISOString().slice(0, 10);
  const { registers } = (await site.succeed(`GET /ext/history/readings?meter=${serial}&from=${day(-1)}&to=${day(1)}`))
    .json;
  // The test may run across the end of a quarter hour.
  expect(registers[0].readings.length).toBeWithin(1, 3);
});
