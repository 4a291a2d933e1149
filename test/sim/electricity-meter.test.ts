import { expect, test } from "bun:test";
import { formatDecimal } from "../../src/core/decimal";
import { quantity } from "../../src/model/catalogue/quantities";
import { dayOfRule } from "../../src/sim/electricity/clock";
import { ElectricityMeter } from "../../src/sim/electricity/meter";
import { parseModel } from "../../src/sim/electricity/model";
import { NOON } from "../support/rigs";

function meterAt(clock, label = "A44 552-110") {
  const loads = [3000, 2000, -500].map((watts, index) => ({ watts, lag: 10 * index + 5 }));
  const model = parseModel(label);
  const meter = new ElectricityMeter(
    { model, serialNumber: "10014522", loads: loads.slice(0, model.phases) },
    () => clock.now,
  );
  const value = (id) => {
    meter.catchUp();
    return Number(formatDecimal(meter.value(quantity(id))));
  };
  return { meter, value };
}

test("energy is the integral of power, and a restart does not change it", () => {
  const clock = { now: NOON };
  const { value } = meterAt(clock);
  const before = value("ACTIVE_ENERGY_NET_TOTAL");
  const powers = [];
  for (; clock.now < NOON + 3_600_000; clock.now += 1000) powers.push(value("ACTIVE_POWER_TOTAL"));
  const wattHours = powers.reduce((sum, watts) => sum + watts / 3600, 0);
  expect(Math.abs(value("ACTIVE_ENERGY_NET_TOTAL") - before - wattHours)).toBeLessThan(11);
  expect(new Set(powers).size).toBeGreaterThan(3000);
  expect(meterAt(clock).value("ACTIVE_ENERGY_NET_TOTAL")).toBe(value("ACTIVE_ENERGY_NET_TOTAL"));
});

test("the values of one moment agree with each other", () => {
  const { value } = meterAt({ now: NOON });
  const sum = (name, parts) => parts.reduce((total, part) => total + value(name + part), 0);
  const near = (left, right, tolerance) => expect(Math.abs(left - right)).toBeLessThanOrEqual(tolerance);
  near(sum("ACTIVE_POWER_L", [1, 2, 3]), value("ACTIVE_POWER_TOTAL"), 0.02);
  near(sum("ACTIVE_ENERGY_IMPORT_TAR", [1, 2, 3, 4]), value("ACTIVE_ENERGY_IMPORT_TOTAL"), 20);
  near(sum("ACTIVE_ENERGY_NET_L", [1, 2, 3]), value("ACTIVE_ENERGY_NET_TOTAL"), 30);
  near(value("VOLTAGE_L2") * value("CURRENT_L2") * value("POWER_FACTOR_L2"), value("ACTIVE_POWER_L2"), 3);
  near(Math.hypot(value("ACTIVE_POWER_L1"), value("REACTIVE_POWER_L1")), value("APPARENT_POWER_L1"), 0.02);
  near(value("VOLTAGE_L1_L2"), Math.sqrt(3) * value("VOLTAGE_L1"), 3);
  expect([value("CURRENT_QUADRANT_L3"), value("ACTIVE_ENERGY_IMPORT_L3")]).toEqual([2, 0]);
});

test("models differ as their type designation says", () => {
  const has = (label, id) => meterAt({ now: NOON }, label).meter.quantities.includes(quantity(id));
  expect([has("B21 312-100", "VOLTAGE_L1"), has("B21 312-100", "VOLTAGE_L2")]).toEqual([true, false]);
  expect([has("B23 213-100", "REACTIVE_POWER_L1"), has("B23 113-100", "REACTIVE_POWER_L1")]).toEqual([true, false]);
  expect([has("a44-552-110", "TRAFO_CT_RATIO_NUMERATOR"), has("A43 513-100", "TRAFO_CT_RATIO_NUMERATOR")]).toEqual([
    true,
    false,
  ]);
  expect(() => parseModel("A49")).toThrow("not an ABB type designation");
});

test("a day rule with a weekday that does not exist names its date", () => {
  expect(dayOfRule(2026, { month: 3, day: 25, week: 7 })).toBe(Date.UTC(2026, 2, 29));
  expect(dayOfRule(2026, { month: 3, day: 25, week: 0 })).toBe(Date.UTC(2026, 2, 25));
  expect(dayOfRule(2026, { month: 3, day: 25, week: 8 })).toBe(Date.UTC(2026, 2, 25));
});
