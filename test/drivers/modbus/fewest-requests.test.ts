import { expect, test } from "bun:test";
import { SILENT_LOG } from "../../../src/core/log";
import { ModbusBus } from "../../../src/drivers/modbus/bus";
import { ModbusMaster } from "../../../src/drivers/modbus/master";
import { MODBUS_DEFAULTS } from "../../../src/drivers/modbus/settings";
import { simulatedBus } from "../../../src/sim/site";
import { FakePort } from "../../support/fake-port";
import { fewestRequests, MODBUS_FAMILIES } from "../../support/modbus-families";
import { simTime } from "../../support/rigs";
import { VirtualTimers } from "../../support/virtual-timers";

/** The requests of a poll that comes `afterMs` after the first, as their function, first register and count. */
async function requestsOfPoll({ spec, profile }, afterMs) {
  const timers = new VirtualTimers();
  const port = new FakePort().connect(simulatedBus("modbus", [spec], simTime(timers)));
  const bus = new ModbusBus(new ModbusMaster(port, MODBUS_DEFAULTS, timers, SILENT_LOG), { profiles: () => [] });
  await bus.connection.open();
  const meter = bus.attach(await timers.run(bus.locate({ address: spec.address, options: {}, profile })), {}, profile);
  await timers.run(meter.read("background"));
  await timers.advance(afterMs);
  port.requests.length = 0;
  const { model } = await timers.run(meter.read("background"));
  return { requests: port.requests.map((hex) => hex.slice(2, 12)), model };
}

const [ABB_MAP, ...PROFILED] = MODBUS_FAMILIES;

test("the search for the fewest requests cuts at the widest gap, where taking as many as fit would not", () => {
  const places = [0, 8, 10, 12].map((address) => ({ code: 3, address, words: 2 }));
  expect(fewestRequests(places, { max_registers: 10, across_gaps: true })).toEqual({ requests: 2, registers: 8 });
});

test.each(PROFILED)("a poll of $name takes the fewest requests, with the fewest registers", async (family) => {
  const { requests } = await requestsOfPoll(family, 60_000);
  const registers = requests.reduce((sum, hex) => sum + Number.parseInt(hex.slice(6), 16), 0);
  expect({ requests: requests.length, registers }).toEqual(family.fewest);
});

test("a poll by ABB's map takes its serial number and three requests, and still tells the type", async () => {
  expect(ABB_MAP.fewest.requests).toBe(3);
  expect(await requestsOfPoll(ABB_MAP, 60_000)).toEqual({
    requests: ["0389000013", "035000001C", "0351700030", "035B00003C"],
    model: "B23 312-100",
  });
});
