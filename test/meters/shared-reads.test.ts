import { expect, test } from "bun:test";
import { sleep } from "../../src/core/timers";
import { SharedReads } from "../../src/meters/shared-reads";
import { VirtualTimers } from "../support/virtual-timers";

function rig() {
  const timers = new VirtualTimers();
  const meter = { asked: [], isDown: false };
  const reads = new SharedReads(async (items) => {
    meter.asked.push(items.join(""));
    await sleep(timers, 100);
    if (meter.isDown) throw new Error("down");
    return { takenAt: timers.now(), covers: new Set(items), values: new Map() };
  }, timers);
  return { timers, meter, reads, read: (items, maxAgeMs) => timers.run(reads.read([...items], maxAgeMs)) };
}

test("identical reads share one transaction, and different ones are merged into a second", async () => {
  const { timers, meter, reads } = rig();
  const readings = await timers.run(Promise.all([..."aaabacbc"].map((item) => reads.read([item], 0))));
  expect([meter.asked, new Set(readings).size]).toEqual([["a", "bc"], 2]);
});

test("a reading is reused only while it is young enough, and never pieced together", async () => {
  const { timers, meter, read } = rig();
  await read("a", 1000);
  await read("b", 1000);
  await read("a", 1000);
  await read("ab", 1000);
  await read("a", 0);
  await timers.advance(1000);
  await read("b", 5000);
  await read("a", 1000);
  expect(meter.asked).toEqual(["a", "b", "ab", "a", "a"]);
});

test("a failure reaches everyone who waits, and drops what was read before", async () => {
  const { timers, meter, reads, read } = rig();
  await read("a", 0);
  meter.isDown = true;
  const results = await timers.run(Promise.allSettled([reads.read(["b"], 0), reads.read(["c"], 0)]));
  expect([results.map(({ status }) => status), meter.asked]).toEqual([
    ["rejected", "rejected"],
    ["a", "b"],
  ]);
  await expect(read("a", 60_000)).rejects.toThrow("down");
});
