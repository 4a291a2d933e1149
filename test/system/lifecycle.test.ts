import { expect, test } from "bun:test";
import { G13Error } from "../../src/core/errors";
import { SILENT_LOG } from "../../src/core/log";
import { Lifecycle } from "../../src/system/lifecycle";
import { VirtualTimers } from "../support/virtual-timers";

/** A started lifecycle. `rig.start` and `rig.stop` are what the services do from then on. */
async function running(cannotStart?) {
  const timers = new VirtualTimers();
  const rig = { timers, starts: 0, start() {}, stop: async () => {} };
  const start = async () => {
    rig.starts++;
    rig.start();
    return { stop: () => rig.stop() };
  };
  rig.lifecycle = new Lifecycle({ start, cannotStart, timers, log: SILENT_LOG });
  await rig.lifecycle.start();
  return rig;
}

const throwing = (error) => () => {
  throw error;
};

test.each([
  ["throws", throwing(new Error("disk I/O error")), "disk I/O error"],
  ["rejects", () => Promise.reject(new Error("disk I/O error")), "disk I/O error"],
  ["never ends", () => new Promise(() => {}), "stopping took more than 60 s"],
])("a stop that %s during a restart makes the program exit", async (_, stop, reason) => {
  const rig = await running(() => {});
  rig.stop = stop;
  await rig.timers.run(rig.lifecycle.restart());
  const failure = await rig.timers.failure(rig.lifecycle.failed);
  expect(failure.message).toBe(`exiting, since the services did not stop: ${reason}`);
  await rig.lifecycle.restart();
  expect(rig.starts).toBe(1);
  await rig.timers.run(rig.lifecycle.stop());
});

test("the services come up again when the work between stop and start fails", async () => {
  const rig = await running();
  await expect(rig.lifecycle.restart(throwing(new Error("no candidate")))).rejects.toThrow("no candidate");
  expect(rig.lifecycle.services).toBeDefined();
});

test("a start that fails at a restart makes the program exit", async () => {
  const rig = await running();
  rig.start = throwing(new G13Error("storage", "the disk is gone"));
  await rig.lifecycle.restart();
  expect((await rig.timers.failure(rig.lifecycle.failed)).message).toBe("the disk is gone");
});

test("on a board a failed start is retried, even if the fallback address cannot be set", async () => {
  const rig = await running(throwing(new Error("no such interface")));
  rig.start = throwing(new G13Error("storage", "the disk is gone"));
  await rig.lifecycle.restart().catch(() => {});
  rig.start = () => {};
  await rig.timers.advance(10_001);
  expect(rig.lifecycle.services).toBeDefined();
});
