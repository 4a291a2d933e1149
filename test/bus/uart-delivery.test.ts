// A real UART hands bytes over in pieces, or a whole frame at once. 4096 stands for the latter.
import { expect, test } from "bun:test";
import { SILENT_LOG } from "../../src/core/log";
import { DRIVERS } from "../../src/drivers/all";
import { busNameOf } from "../../src/model/driver";
import { simulatedBus } from "../../src/sim/site";
import { FakePort } from "../support/fake-port";
import { A43, B21 } from "../support/rigs";
import { VirtualTimers } from "../support/virtual-timers";

const METERS = { "mbus-wired": A43, modbus: B21, eqbus: B21 };

/** Scans for one meter and reads it. Returns its voltage, the scan's problems, the requests and the time of the read. */
async function scanAndRead(busName, baudrate, pieces) {
  const timers = new VirtualTimers();
  const segment = simulatedBus(busName, [METERS[busName]], { timers, wallClock: () => Date.UTC(2030, 0, 1) });
  segment.faults = { pieces };
  const transport = new FakePort().connect(segment);
  const driver = DRIVERS.find((each) => busNameOf(each) === busName);
  const settings = { ...driver.portDefaults, baudrate };
  const bus = driver.createBus(
    { id: busName, address: "", settings },
    { transport, timers, log: SILENT_LOG, obis: {}, dataFolder: "" },
  );
  await bus.connection.open();
  const found = [];
  const problems = [];
  const observer = {
    found: (meter) => found.push(meter),
    problem: (text) => problems.push(text),
    progress() {},
    signal: new AbortController().signal,
  };
  const scope = { mode: "addresses", addresses: [METERS[busName].address] };
  await timers.run(bus.scan({ scope, options: {} }, observer));
  expect([problems, found.length]).toEqual([[], 1]);
  const startedAt = timers.now();
  const { measurements } = await timers.run(bus.attach(found[0], {}).read("foreground"));
  const voltage = measurements.find(({ channel }) => channel.key === "voltage_l1").value;
  return {
    volts: voltage.digits * 10 ** voltage.exponent,
    requestCount: transport.requests.length,
    readMs: timers.now() - startedAt,
  };
}

const SPEEDS = [
  ...[300, 600, 1200, 2400, 9600].map((baudrate) => ["mbus-wired", baudrate]),
  ...[1200, 19_200].map((baudrate) => ["modbus", baudrate]),
  ...[1200, 9600, 115_200].map((baudrate) => ["eqbus", baudrate]),
];

test.each(SPEEDS)("%s at %d baud is found and read with no retry, in whatever pieces", async (busName, baudrate) => {
  const plain = await scanAndRead(busName, baudrate, 1);
  for (const pieces of [8, 16, 32, 4096]) {
    const { volts, requestCount, readMs } = await scanAndRead(busName, baudrate, pieces);
    expect(volts).toBeWithin(220, 240);
    expect(requestCount).toBe(plain.requestCount);
    // Each answer's last piece comes 32 bits late, and nothing else may add to the time.
    expect(readMs - plain.readMs).toBeLessThanOrEqual(requestCount * (32_000 / baudrate + 1));
  }
});
