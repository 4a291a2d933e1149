import { expect, test } from "bun:test";
import { A43, A44, B21, eqRig, mbusRig, shown } from "../support/rigs";

const NOISE = { drop: 0.05, corrupt: 0.05, gaps: 0.05, stray: 0.1, echo: 1 };
const ITEMS = ["TYPE_DESIGNATION", "SERIAL_NR", "POWER_OUTAGE_TIME", "NRG_CONVERSION_FACTOR_CO2"];

test.each([
  ["M-Bus", mbusRig, [A43, { ...B21, address: 2 }]],
  ["the EQ bus", eqRig, [A44, B21]],
])("on %s, noise gives a few errors but never a wrong value", async (_, makeRig, specs) => {
  const { timers, segment, meter } = await makeRig(specs, { seed: 7 });
  segment.faults = NOISE;
  const meters = specs.map((_spec, index) => meter(index));
  let good = 0;
  for (let round = 0; round < 100; round++) {
    const results = await timers.run(Promise.allSettled(meters.map((each) => each.reader.read(ITEMS, "foreground"))));
    for (const [index, { value: reading, reason }] of results.entries()) {
      const { model, id } = specs[index];
      if (reason) expect(["silent", "garbled", "link-lost"]).toContain(reason.code);
      else expect(ITEMS.map((item) => shown(reading, item))).toEqual([model, id, "3725", "0.233"]);
      if (!reason) good++;
    }
  }
  expect(good).toBeGreaterThan(180);
});
