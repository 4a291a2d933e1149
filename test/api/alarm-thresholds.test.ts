import { expect, test } from "bun:test";
import { testMeter } from "../support/gateway";
import { A44 } from "../support/rigs";

test("a whole threshold is a JSON integer, as in the manual, and a fraction is kept", async () => {
  await using meter = await testMeter("eqbus", A44, { file: { unverified_writes: true } });
  const alarm = { quantity: 75, ondelay: 240, offdelay: 0, log: true, output: 255 };
  await meter.write("alarms/configuration", {
    alarmconfig: [
      { ...alarm, id: 1, onthreshold: 310, offthreshold: 0 },
      { ...alarm, id: 2, onthreshold: 253.5, offthreshold: 250 },
    ],
  });
  const { text } = await meter.call("GET alarms/configuration");
  expect(text).toContain('"id":1,"quantity":75,"onthreshold":310,"offthreshold":0,');
  expect(text).toContain('"id":2,"quantity":75,"onthreshold":253.5,"offthreshold":250,');
});
