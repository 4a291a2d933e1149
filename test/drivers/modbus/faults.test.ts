import { expect, test } from "bun:test";
import { RetryPolicy } from "../../../src/bus/retry-policy";
import { toHex } from "../../../src/core/bytes";
import { SILENT_LOG } from "../../../src/core/log";
import { ModbusBus } from "../../../src/drivers/modbus/bus";
import { ModbusClient } from "../../../src/drivers/modbus/client";
import { ModbusMaster } from "../../../src/drivers/modbus/master";
import { MODBUS_DEFAULTS } from "../../../src/drivers/modbus/settings";
import { quantitiesInResource } from "../../../src/model/catalogue/quantities";
import { appendCrc, encodeWrite } from "../../../src/protocol/modbus/frame";
import { simulatedBus } from "../../../src/sim/site";
import { corpusBytes, hasCorpus } from "../../support/corpus";
import { FakePort } from "../../support/fake-port";
import { A44, B21, finish, NOON, shown, simTime, tamper } from "../../support/rigs";
import { VirtualTimers } from "../../support/virtual-timers";

async function rig(specs = [A44], { allowsUnverified = false, isStill = false } = {}) {
  const timers = new VirtualTimers();
  const segment = simulatedBus("modbus", specs, isStill ? { timers, wallClock: () => NOON } : simTime(timers));
  const port = new FakePort().connect(segment);
  const bus = new ModbusBus(new ModbusMaster(port, MODBUS_DEFAULTS, timers, SILENT_LOG), {
    unverifiedWrites: allowsUnverified,
    profiles: () => [],
  });
  const contact = {
    address: specs[0].address,
    baudRate: 19200,
    identity: { serialNumber: specs[0].id, type: specs[0].model },
  };
  return { ...(await finish(timers, port, segment, bus)), meter: bus.attach(contact, {}) };
}

const idsOf = (resource) => quantitiesInResource(resource).map(({ id }) => id);
const ALL_TIME = { from: Number.NEGATIVE_INFINITY, to: Number.POSITIVE_INFINITY, signal: new AbortController().signal };

test("neighbours come in one request, and what the meter lacks is absent", async () => {
  const { meter, read, port } = await rig([B21]);
  const reading = await read(meter, [...idsOf("power"), ...idsOf("instrument")]);
  expect(port.requests.map((request) => request.slice(4, 12))).toEqual(["89000013", "5B000042"]);
  expect(["VOLTAGE_L1", "VOLTAGE_L2", "ACTIVE_POWER_L2"].map((id) => reading.values.has(id))).toEqual([
    true,
    false,
    false,
  ]);
});

test.skipIf(!hasCorpus)("the reply in ABB's manual gives its stated values", async () => {
  const { meter, read, slaves, port } = await rig([{ ...A44, address: 5 }]);
  tamper(slaves[0], (answer, count) => (count === 1 ? corpusBytes("abb/manual-modbus-phase-energy.hex") : answer));
  const names = [
    "ACTIVE_ENERGY_IMPORT",
    "ACTIVE_ENERGY_EXPORT",
    "ACTIVE_ENERGY_NET",
    "REACTIVE_ENERGY_IMPORT",
    "REACTIVE_ENERGY_EXPORT",
  ];
  const ids = names.flatMap((name) => [1, 2, 3].map((line) => `${name}_L${line}`));
  const reading = await read(meter, ids);
  expect(port.requests[1]).toBe("05035460003C5471");
  expect(ids.map((id) => (shown(reading, id) / 1000).toFixed(2)).join(" ")).toBe(
    "2013.62 3012.81 3538.77 374.34 728.59 909.31 1639.28 2284.21 2629.45 274.09 271.00 2885.90 253.17 1005.13 258.50",
  );
});

test("a late answer never passes for the next one, although both are as long", async () => {
  const { meter, read, slaves, timers } = await rig([A44], { isStill: true });
  const truth = await read(meter, ["VOLTAGE_L1", "CURRENT_L1"]);
  for (const slow of [320, 400, 650, 900, 1500]) {
    slaves[0].faults = { slow };
    const voltage = meter.quantities.read(["VOLTAGE_L1"], "foreground").catch(() => undefined);
    await timers.advance(30);
    slaves[0].faults = {};
    await timers.run(voltage);
    const currents = [];
    for (let count = 0; count < 40; count++) currents.push(await read(meter, ["CURRENT_L1"]).catch(() => undefined));
    expect([...new Set(currents.filter(Boolean).map((reading) => shown(reading, "CURRENT_L1")))]).toEqual([
      shown(truth, "CURRENT_L1"),
    ]);
  }
});

test("echo, noise and damage cost retries, never a wrong value", async () => {
  const { meter, read, segment, timers } = await rig([A44], { isStill: true });
  const truth = shown(await read(meter));
  segment.faults = { echo: 1, stray: 0.3, corrupt: 0.1, gaps: 0.1, drop: 0.05 };
  const results = [];
  for (let count = 0; count < 300; count++)
    results.push(
      await timers.run(meter.quantities.read(["ACTIVE_ENERGY_IMPORT_TOTAL"], "foreground").then(shown, () => "failed")),
    );
  expect(results.filter((value) => value !== truth && value !== "failed")).toEqual([]);
  expect(results.filter((value) => value === truth).length).toBeGreaterThan(240);
});

test("a confirmation that is the very beginning of its request is not taken for an echo", async () => {
  const { master, timers, port } = await rig();
  const answer = new Uint8Array(16);
  const register = [...Array(65536).keys()].find(
    (each) => encodeWrite(answer, 1, each, Uint8Array.of(0, 0)) && appendCrc(answer, 6) && answer[6] === 2,
  );
  port.farEnd = () => port.deliver(answer.slice(0, 8));
  await timers.run(
    new ModbusClient(master, 1, MODBUS_DEFAULTS, new RetryPolicy()).write(register, Uint8Array.of(answer[7], 0)),
  );
  expect(port.requests[0]).toStartWith(toHex(answer.subarray(0, 8)));
});

test("a swapped meter is noticed, and a busy one says so", async () => {
  const { meter, read, fail, slaves, timers } = await rig([A44, B21]);
  await read(meter);
  slaves[0].faults = { busy: 1 };
  expect((await fail(meter)).message).toContain("Modbus exception 6");
  [slaves[0].address, slaves[1].address] = [99, A44.address];
  await timers.advance(11_000);
  expect(await fail(meter)).toMatchObject({ code: "wrong-meter", message: expect.stringContaining(B21.id) });
});

test("a scan lists ABB meters, and names another maker's device and a shared address", async () => {
  const { scan, slaves } = await rig([
    A44,
    { ...B21, address: 18 },
    { ...B21, address: 19 },
    { ...B21, address: 19, id: "10020872" },
  ]);
  slaves[1].blocks.length = 0;
  const { found, problems } = await scan({ mode: "addresses", addresses: [16, 17, 18, 19] }, { baudrate: 9600 });
  expect(found).toEqual([{ address: 17, baudRate: 9600, identity: { serialNumber: A44.id, type: "A44 552-110" } }]);
  expect(problems).toEqual([
    expect.stringMatching(/^address 18 answers, but is no ABB meter/),
    expect.stringMatching(/^address 19: .*two meters/),
  ]);
});

test("a search may take a minute, and two readers and a lost answer leave no gap in a load profile", async () => {
  const { meter, slaves, timers } = await rig([A44], { isStill: true });
  const span = { ...ALL_TIME, from: NOON - 86_400_000 };
  const times = async (channel) =>
    (await Array.fromAsync((await meter.logs.loadProfile(channel, span)).rows)).map(({ time, value }) => [time, value]);
  const truth = [await timers.run(times(1)), await timers.run(times(5))];
  expect(truth[0]).toHaveLength(97);
  expect(await timers.run(Promise.all([times(1), times(5)]))).toEqual(truth);
  tamper(slaves[0], (answer, count) => (count === 12 ? undefined : answer));
  const respond = slaves[0].respond;
  slaves[0].respond = (frame, faults) =>
    respond(frame, Object.assign(faults, frame.word(2) === 0x8704 && { slow: 59_000 }));
  expect(await timers.run(times(1))).toEqual(truth[0]);
});

test("only writes through confirmed registers count as confirmed, and a read that needs another is refused", async () => {
  const { meter, timers } = await rig();
  const number = (id) => ({ kind: "number", id, value: { digits: 5, exponent: 0 } });
  const changes = [
    number("TRAFO_CT_RATIO_NUMERATOR"),
    { kind: "time", time: NOON },
    number("TRAFO_VT_RATIO_NUMERATOR"),
    { kind: "clear", log: "demand" },
  ];
  const writes = await timers.run(Promise.all(changes.map(meter.settings.prepare)));
  expect(writes.map(({ isConfirmed }) => isConfirmed)).toEqual([true, true, false, false]);
  expect((await timers.failure(meter.settings.details.pulseOutputs())).message).toContain("unverified_writes");
});

test("a model without a clock lacks history and the calendar", async () => {
  const { meter, timers } = await rig([B21]);
  const { details } = meter.settings;
  for (const ask of [
    details.clock,
    details.calendar,
    details.voltageHarmonics,
    () => meter.logs.demand(ALL_TIME),
    () => meter.logs.loadProfile(1, ALL_TIME),
  ])
    expect((await timers.failure(ask())).code).toBe("unsupported");
});
