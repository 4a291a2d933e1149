// A release's backup is restored on a new gateway, which must then answer as the release did on its own data folder.
import { afterAll, beforeAll, describe, setDefaultTimeout, test } from "bun:test";
import { pinnedReleases, restoreBackup } from "./support/fixture";
import { THIS_CHECKOUT } from "./support/gateway-process";
import { testModbus, testMqtt, testReplies, untilStatusIsOffline } from "./support/sample-tests";

setDefaultTimeout(90_000);

for (const release of pinnedReleases()) {
  describe(`the backup of ${release.name}`, () => {
    const parts = new AsyncDisposableStack();
    let running;
    beforeAll(async () => {
      running = await restoreBackup(release, THIS_CHECKOUT, parts);
    });
    afterAll(() => parts.disposeAsync());

    testReplies(release.samples("stored"), () => running);
    testMqtt(release.samples("mqtt"), () => running);
    testModbus(release.samples("modbus"), () => running);

    test("the last will of a gateway that is killed makes it offline on MQTT", async () => {
      running.gateway.child.kill("SIGKILL");
      await untilStatusIsOffline(running.broker);
    });
  });
}
