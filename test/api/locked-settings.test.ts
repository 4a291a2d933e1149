import { expect, test } from "bun:test";
import { testMeter } from "../support/gateway";
import { A44 } from "../support/rigs";

/** A request that writes each capability, and that would change nothing that the next one needs. */
const WRITES = {
  CLOCK: ["POST datetime", { datetime: "2030-02-28T12:00:00" }],
  TRAFO_CT_RATIO_NUMERATOR: ["POST transformersettings", { ctnum: 400 }],
  TRAFO_CT_RATIO_DENOMINATOR: ["POST transformersettings", { ctdenum: 1 }],
  TRAFO_VT_RATIO_NUMERATOR: ["POST transformersettings", { vtnum: 100 }],
  NRG_CONVERSION_FACTOR_CO2: ["POST conversionfactor", { conversionfactor: { co2: 0.5 } }],
  NRG_CONVERSION_FACTOR_CURR: ["POST conversionfactor", { conversionfactor: { currency: 2 } }],
  TARIFF_SOURCE: ["POST tariff", { source: 1 }],
};
const RESETS = {
  demand: ["DELETE demand"],
  "load-profile": ["DELETE loadprofiles"],
  "previous-values": ["DELETE previousvalues"],
  RSTREG_ACT_ENERGY_IMP: ["POST energy/resettable", { resettableenergy: { activeimport: true } }],
  RSTREG_REACT_ENERGY_IMP: ["POST energy/resettable", { resettableenergy: { reactiveimport: true } }],
};
/** The settings that are written back as they were read. */
const SETTINGS = {
  demand: "demand/configuration",
  "previous-values": "previousvalues/configuration",
};

test.each([
  ["eqbus", A44],
  ["mbus-wired", { ...A44, model: "A44 553-110", address: 1 }],
  ["modbus", { ...A44, address: 1 }],
])("on %s, what is shown as locked is just what is refused", async (bus, spec) => {
  await using meter = await testMeter(bus, spec);
  const { write, locked } = (await meter.site.api(`GET /ext/meters/${meter.serial}/features`)).json;
  const writes = { ...WRITES };
  for (const [capability, path] of Object.entries(SETTINGS)) {
    if (write.includes(capability)) writes[capability] = [`POST ${path}`, await meter.get(path)];
  }
  const outcomes = [];
  for (const [requests, shown] of [
    [writes, locked.write],
    [RESETS, locked.reset],
  ]) {
    for (const [capability, request] of Object.entries(requests)) {
      const status = (await meter.refusal(...request)).slice(0, 3);
      expect([capability, status]).toEqual([capability, shown.includes(capability) ? "403" : "200"]);
      outcomes.push(status);
    }
  }
  expect(outcomes).toEqual(expect.arrayContaining(["200", "403"]));
});
