import { expect, test } from "bun:test";
import { Supervision } from "../../src/system/supervision";
import { VirtualTimers } from "../support/virtual-timers";

/** Returns how to let time pass in a condition, which gives the kinds of message that were sent meanwhile. */
function supervised() {
  const timers = new VirtualTimers();
  let present = "down";
  const sent = [];
  new Supervision(
    () => present,
    (message) => sent.push(message),
    timers,
  ).report();
  return async (condition, seconds) => {
    present = condition;
    sent.length = 0;
    await timers.advance(1000 * seconds);
    return [...new Set(sent)];
  };
}

test("systemd hears once that the gateway is ready, and that it is alive only while it is healthy", async () => {
  const pass = supervised();
  expect(await pass("down", 10)).toEqual(["WATCHDOG=1"]);
  expect(await pass("healthy", 10)).toEqual(["READY=1", "WATCHDOG=1"]);
  expect(await pass("unhealthy", 10)).toEqual([]);
  expect(await pass("healthy", 10)).toEqual(["WATCHDOG=1"]);
});

test("services that are down count as alive for as long as an update's trial takes, but not for ever", async () => {
  const pass = supervised();
  await pass("healthy", 10);
  await pass("down", 280);
  expect(await pass("down", 10)).toEqual(["WATCHDOG=1"]);
  await pass("down", 10);
  expect(await pass("down", 600)).toEqual([]);
});

test("a gateway that cannot start is kept up for its reset button", async () => {
  const pass = supervised();
  expect(await pass("waiting", 3600)).toEqual(["READY=1", "WATCHDOG=1"]);
  expect(await pass("waiting", 10)).toEqual(["WATCHDOG=1"]);
});
