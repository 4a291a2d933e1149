// The gateway is started on a release's data folder, and must answer as the release did. The order of tests matters.
import { afterAll, beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { openDataFolder, pinnedReleases } from "./support/fixture";
import { THIS_CHECKOUT } from "./support/gateway-process";
import { routesIn } from "./support/pinned-parts";
import { testModbus, testMqtt, testReplies, testRepliesSideBySide, untilStatusIsOffline } from "./support/sample-tests";

setDefaultTimeout(90_000);

for (const release of pinnedReleases()) {
  describe(`the data folder of ${release.name}`, () => {
    const parts = new AsyncDisposableStack();
    let running;
    beforeAll(async () => {
      running = await openDataFolder(release, THIS_CHECKOUT, parts);
    });
    afterAll(() => parts.disposeAsync());

    testReplies(release.samples("stored"), () => running);
    testMqtt(release.samples("mqtt"), () => running);
    testModbus(release.samples("modbus"), () => running);
    testRepliesSideBySide(release.samples("reads"), () => running);

    test("the OpenAPI document lists every released route", async () => {
      const routes = routesIn(await running.gateway.call("GET /openapi/json"));
      expect(release.samples("routes").filter((route) => !routes.includes(route))).toEqual([]);
    });

    describe("errors and writes:", () => testReplies(release.samples("writes"), () => running));

    test("a gateway that is stopped exits with 0, and is offline on MQTT", async () => {
      expect(await running.gateway.stop()).toBe(0);
      await untilStatusIsOffline(running.broker);
    });
  });
}
