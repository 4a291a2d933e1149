import { expect, test } from "bun:test";
import { permitDemoMeters, registerDemoMeters } from "../../src/cli/demo";
import { DEMO_METERS } from "../../src/sim/demo";
import { testGateway } from "../support/gateway";
import { tamper } from "../support/rigs";

test("the demo registers all nine polled meters, also those that miss its first scans", async () => {
  await using site = await testGateway(DEMO_METERS, { fresh: true });
  const [workshop] = site.segments["mbus-wired"].slaves;
  const [heatPump] = site.segments.modbus.slaves;
  for (const slave of [workshop, heatPump]) tamper(slave, (answer, count) => (count < 2 ? undefined : answer));
  permitDemoMeters(site.gateway);
  await registerDemoMeters(site.gateway);
  const meters = site.gateway.registry.all().map(({ serial, registration }) => `${serial} ${registration.portId}`);
  expect(meters).toEqual([
    "ABB01EM010014522 eqbus",
    "ABB01EM010020871 eqbus",
    "ABB_20031764 mbus-wired",
    "ABB_30047215 mbus-wired",
    "SIM_60058930 mbus-wired",
    "ABB_40069348 mbus-ir",
    "ABB_50018236 modbus",
    "ABB01EM070052904 zigbee",
    "ABB01EM070063117 zigbee",
  ]);
});
