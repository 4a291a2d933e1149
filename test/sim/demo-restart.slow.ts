import { expect, test } from "bun:test";
import { FROM_SOURCE, start } from "../support/cli";
import { apiClient, eventually, firstLogin, NO_CACHE, scratchFolder } from "../support/gateway";

test("the demo's Zigbee meters answer after a restart with the same data folder", async () => {
  using folder = scratchFolder();
  const command = [...FROM_SOURCE, "serve", "--demo-registered", "--port", "0", "--data", folder.path];
  const demo = () => start(command, /listening on (https:\S+)/);
  {
    await using first = await demo();
    await firstLogin(apiClient(first.match[1]));
  }
  await using second = await demo();
  const api = apiClient(second.match[1]);
  // The first has only its clusters; the second's clock is read through its DLMS tunnel.
  for (const path of ["ABB01EM070063117/power", "ABB01EM070052904/datetime"])
    await eventually(async () =>
      expect(await api(`GET /meters/${path}`, undefined, NO_CACHE)).toHaveProperty("status", 200),
    );
});
