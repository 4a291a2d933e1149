import { expect, test } from "bun:test";
import { g13 } from "../support/cli";
import { testGateway } from "../support/gateway";

test("g13 health ends with 0 only while the gateway is well", async () => {
  await using site = await testGateway();
  const ask = () => g13(["health", "--port", new URL(site.url).port]);
  expect(await ask()).toMatchObject({ status: 0, stdout: "The gateway is well.\n" });
  site.gateway.recorder.trouble = "the disk is full";
  site.gateway.recorder.setTrouble = () => {};
  expect(await ask()).toMatchObject({ status: 1, stdout: expect.stringContaining("has a problem") });
  await site.stop();
  expect(await ask()).toMatchObject({ status: 1, stderr: expect.stringContaining("does not answer") });
});
