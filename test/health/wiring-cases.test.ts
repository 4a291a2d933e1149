// Live values of three miswired three-phase meters, each with the warning that it must give.
import { expect, test } from "bun:test";
import { parseDecimal } from "../../src/core/decimal";
import { inspectionOf } from "../../src/health/inspection";
import { sampleVerdicts } from "../../src/health/sample-rules";
import { readoutOf } from "../../src/model/quantity-reading";

const IDS = [
  ...["VOLTAGE_L1", "VOLTAGE_L2", "VOLTAGE_L3", "ACTIVE_POWER_L1", "ACTIVE_POWER_L2", "ACTIVE_POWER_L3"],
  ...["PHASE_ANGLE_VOLTAGE_L2", "PHASE_ANGLE_VOLTAGE_L3"],
];

test.each([
  ["L2 exports while L1 and L3 import", "232.7 232.3 232.6 489.30 -791.43 1202.13 120 -120"],
  ["no voltage on L3", "232.3 232.1 0.0 700.83 846.27 0.00 120 -120"],
  ["the phase order is reversed", "232.0 232.2 233.2 873.16 821.96 727.99 -120 120"],
])("%s", (headline, numbers) => {
  const values = new Map(numbers.split(" ").map((text, index) => [IDS[index], parseDecimal(text)]));
  const reading = { takenAt: 0, values };
  const verdicts = [
    ...sampleVerdicts(readoutOf(reading), { mayFeedIn: false, isNight: false }),
    ...inspectionOf(reading, "A44 552-110", false).verdicts,
  ];
  expect(verdicts.flatMap(({ symptoms }) => symptoms.map((each) => each.headline))).toEqual([headline]);
});
