// Prometheus and the Modbus TCP server, which both serve the latest sample.
import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { metrics } from "../../src/export/prometheus";
import { freePort } from "../support/gateway";
import { readRegisters } from "../support/modbus-client";
import { recordMeter } from "../support/record-meter";
import { virtualSite } from "../support/virtual-site";
import { HEAT, HEAT_RECORDS, polledSite, WATER, WATER_RECORDS } from "./site";

const LOWEST = -(2n ** 63n);
const Exception = { noSuchUnit: 0x0a };

describe("a heat, a water, an electricity and a cooling meter", () => {
  const port = freePort();
  let site;
  let viewer;
  beforeAll(async () => {
    site = await polledSite([
      recordMeter(1, HEAT_RECORDS),
      recordMeter(2, WATER_RECORDS, 7),
      // 2500 Wh (VIF 03).
      recordMeter(3, "04 03 C4 09 00 00", 2),
      // 77 kWh, and 0.5 m³/h (VIF 3B).
      recordMeter(4, "04 06 4D 00 00 00  04 3B F4 01 00 00", 0x0a),
    ]);
    const allButWater = [HEAT, "XYZ_10000003", "XYZ_10000004"].map((serial) => [serial, "View Only"]);
    viewer = await site.addUser("house", Object.fromEntries(allButWater));
    await site.api("POST /ext/modbus", { enabled: true, port, allow: ["127.0.0.1"], user: "house" });
  });
  afterAll(() => site[Symbol.asyncDispose]());
  const counter = async (unit, register) => (await readRegisters(port, unit, register, 4)).readBigInt64BE();

  test.each([
    `g13_meter_energy_joules_total{serial="${HEAT}",register="energy"} 4442400000`,
    `g13_meter_volume_cubic_meters_total{serial="${WATER}",register="volume"} 12.345`,
    `g13_meter_power_watts{serial="${HEAT}",register="power"} 900`,
    'g13_meter_active_energy_joules_total{serial="XYZ_10000003",direction="import"} 9000000',
    'g13_meter_cooling_energy_joules_total{serial="XYZ_10000004",register="cooling_energy"} 277200000',
    'g13_meter_energy_joules_total{serial="XYZ_10000004",register="energy"} 277200000',
    'g13_meter_channel_value{serial="XYZ_10000004",channel="volume_flow",unit="m³/h"} 0.500',
  ])("/metrics has %s", async (line) => {
    expect((await site.api("GET /metrics")).text.split("\n")).toContain(line);
  });

  test("/metrics has only the user's meters", async () => {
    const { text } = await site.api("GET /metrics", undefined, viewer);
    expect([text.includes(HEAT), text.includes(WATER)]).toEqual([true, false]);
  });

  test.each([
    [1, 152, 1_234_000_000n],
    [1, 160, 56_780n],
    [3, 100, 2_500_000n],
    [4, 152, 77_000_000n],
    [4, 168, 77_000_000n],
  ])("unit %d has at register %d the thousandths %p", async (unit, register, expected) => {
    expect(await counter(unit, register)).toBe(expected);
  });

  test("a gauge is a float, or NaN where the meter has none", async () => {
    expect((await readRegisters(port, 1, 228, 2)).readFloatBE()).toBe(900);
    expect((await readRegisters(port, 1, 298, 2)).readFloatBE()).toBeNaN();
  });

  test.each([100, 168, 180, 196])("a counter that the meter lacks, at %d, is the lowest integer", async (register) => {
    expect(await counter(1, register)).toBe(LOWEST);
  });

  test("the Modbus server has no unit for another user's meter", async () => {
    expect(await readRegisters(port, 2, 160, 4)).toBe(Exception.noSuchUnit);
  });
});

test("a sample is exported for three intervals or 15 minutes, and not after a failed poll", async () => {
  const meter = recordMeter(1, WATER_RECORDS, 7);
  await using site = await virtualSite({ "mbus-wired": [meter] }, { file: { polling: { other_media: 600 } } });
  const { gateway, timers } = site;
  const isExported = async () =>
    (await metrics(gateway, gateway.registry.all())).includes("g13_meter_volume_cubic_meters_total{");
  gateway.start();
  await timers.advance(5000);
  expect(await isExported()).toBe(true);
  meter.faults = { busy: 1 };
  await timers.advance(610_000);
  expect([gateway.registry.all()[0].status, await isExported()]).toEqual(["online", false]);

  meter.faults = {};
  await timers.advance(590_000);
  gateway.poller.stop();
  await timers.advance(29 * 60_000);
  expect(await isExported()).toBe(true);
  await timers.advance(2 * 60_000);
  expect(await isExported()).toBe(false);
});
