import { expect, test } from "bun:test";
import { SILENT_LOG } from "../../src/core/log";
import { openDatabase } from "../../src/store/database";
import { Store } from "../../src/store/store";
import { Watchdog } from "../../src/system/watchdog";
import { VirtualTimers } from "../support/virtual-timers";

test("the watchdog is fed only while the buses move and the database can be read", async () => {
  const [timers, store] = [new VirtualTimers(), new Store(openDatabase(":memory:"))];
  let [feedings, stalledMs] = [0, 0];
  const ports = { all: () => [{ port: { id: "eqbus" }, bus: { stalledForMs: () => stalledMs } }] };
  new Watchdog({
    store,
    ports,
    timers,
    host: { feedWatchdog: () => feedings++ },
    events: { raise() {} },
    log: SILENT_LOG,
  }).start();
  const isFed = async () => {
    feedings = 0;
    await timers.advance(5000);
    return feedings > 0;
  };
  expect(await isFed()).toBe(true);
  stalledMs = 3_600_000;
  expect(await isFed()).toBe(false);
  stalledMs = 0;
  expect(await isFed()).toBe(true);
  store.close();
  expect(await isFed()).toBe(false);
});
