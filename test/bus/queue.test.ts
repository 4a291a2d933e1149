import { expect, test } from "bun:test";
import { BusQueue } from "../../src/bus/queue";

test("runs one job at a time, foreground first, without starving the background", async () => {
  const queue = new BusQueue();
  const order = [];
  let running = 0;
  const job = (priority, name) =>
    queue.run(priority, async () => {
      expect(++running).toBe(1);
      await Promise.resolve();
      order.push(name);
      running--;
    });
  await Promise.all(
    [..."abc"].map((name) => job("background", name)).concat([..."123456"].map((name) => job("foreground", name))),
  );
  expect(order.join("")).toBe("a1234b56c");
});

test("a failing job does not stop the next, and a full queue refuses at once", async () => {
  const queue = new BusQueue();
  const { promise, reject } = Promise.withResolvers();
  const first = queue.run("foreground", () => promise).catch((error) => error.message);
  const waiting = Array.from({ length: 1000 }, () => queue.run("foreground", async () => 1));
  await expect(queue.run("foreground", async () => 1)).rejects.toMatchObject({ code: "overloaded" });
  reject(new Error("broke"));
  expect([await first, (await Promise.all(waiting)).length]).toEqual(["broke", 1000]);
});
