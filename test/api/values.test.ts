// The records are built by EN 13757-3: DIF 04 is a 32-bit present value, 44 a stored one, and 84 10 one of tariff 1.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { eventually, follow, NO_CACHE, testGateway } from "../support/gateway";
import { recordMeter } from "../support/record-meter";

const CASES = [
  ["electricity", 2, "04 03 3A 72 1C 00  02 2B 90 03", { active_import: "1864.250 kWh", active_power: "912 W" }],
  ["water", 7, "44 13 01 00 00 00  04 13 39 30 00 00  02 3B F4 01", { volume: "12.345 m³", volume_flow: "0.500 m³/h" }],
  ["gas", 3, "04 14 2E 16 00 00", { volume: "56.78 m³" }],
  ["heat in kWh", 4, "04 06 D2 04 00 00  02 5A 8F 02", { energy: "1234 kWh", flow_temperature: "65.5 °C" }],
  ["heat in MJ", 4, "04 0E 5A 11 00 00  84 10 0E 02 00 00 00", { energy: "4.442 GJ", energy_t1: "0.002 GJ" }],
  ["cooling", 0x0a, "04 06 4D 00 00 00", { cooling_energy: "77 kWh" }],
  ["a heat cost allocator", 8, "02 6E 7B 00", { allocator_units: "123 " }],
  ["a room sensor", 0x1b, "02 66 D7 00  02 FB 1A C7 01", { temperature: "21.5 °C", humidity: "45.5 %" }],
];
const AMBIGUOUS = recordMeter(9, "04 13 01 00 00 00  04 13 02 00 00 00  02 3B F4 01", 7);
const meters = CASES.map(([, medium, records], index) => recordMeter(index + 1, records, medium));
const path = (address) => `GET /ext/meters/XYZ_1000000${address}/values`;

let site;
beforeAll(async () => {
  site = await testGateway({ "mbus-wired": [...meters, AMBIGUOUS] }, { file: { polling: { other_media: 3600 } } });
});
afterAll(() => site[Symbol.asyncDispose]());

test.each(CASES.map(([name, , , expected], index) => [name, index + 1, expected]))(
  "%s has its channels, with the meter's own digits",
  async (_, address, expected) => {
    const { time, values } = (await site.api(path(address))).json;
    const shown = Object.entries(values).map(([key, { value, unit }]) => [key, `${value} ${unit}`]);
    expect(Object.fromEntries(shown)).toEqual(expected);
    expect(Math.abs(Date.parse(time) - Date.now())).toBeLessThan(120_000);
  },
);

test("records that cannot be told apart are left out, and the reply says so", async () => {
  const { values, incomplete } = (await site.api(path(9))).json;
  expect(Object.keys(values)).toEqual(["volume_flow"]);
  expect(incomplete).toBe("volume is left out, since the meter sends several records for it");
});

test("a sample is reused as Cache-Control allows, and an offline meter gives an error and no old value", async () => {
  const volume = async (options) => {
    const { status, json } = await site.api(path(3), undefined, options);
    return json.values?.volume.value ?? status;
  };
  const reuse = { headers: { "Cache-Control": "max-age=3600" } };
  await volume(NO_CACHE);
  meters[2].records = "04 14 2F 16 00 00";
  expect([await volume(reuse), await volume(NO_CACHE)]).toEqual(["56.78", "56.79"]);
  meters[2].faults = { dead: 1 };
  expect([await volume(NO_CACHE), await volume(reuse)]).toEqual([500, 500]);
  meters[2].faults = {};
});

test("/ext/live passes on the feed's samples of the named meters that the user may see", async () => {
  const { auth } = await site.addUser("tenant", { XYZ_10000002: "View Only" });
  await site.api(path(2), undefined, NO_CACHE);
  const events = [];
  const take = (name, { serial, values, error }) =>
    name === "sample" && events.push([serial, values?.volume.value ?? error]);
  using _ = await follow(`${site.url}/ext/live?samples=XYZ_10000002,XYZ_10000003`, take, auth);
  await eventually(() => expect(events.length).toBe(2));
  meters[1].records = "04 13 3A 30 00 00";
  for (const address of [3, 2]) await site.api(path(address), undefined, NO_CACHE);
  await eventually(() => expect(events.length).toBe(3));
  expect(events).toEqual([
    ["XYZ_10000002", "12.345"],
    ["XYZ_10000003", "no such meter is bound to this user"],
    ["XYZ_10000002", "12.346"],
  ]);
});
