// A real master and driver on one end of a fake port, and simulated meters on the other.

import { parseHex } from "../../src/core/bytes";
import { formatDecimal } from "../../src/core/decimal";
import { SILENT_LOG } from "../../src/core/log";
import { EqBus } from "../../src/drivers/dlms/bus";
import { EqBusMaster } from "../../src/drivers/dlms/master";
import { EQBUS_DEFAULTS } from "../../src/drivers/dlms/settings";
import { MbusBus } from "../../src/drivers/mbus/bus";
import { MbusMaster } from "../../src/drivers/mbus/master";
import { MBUS_DEFAULTS } from "../../src/drivers/mbus/settings";
import { manufacturerCode, secondaryAddress } from "../../src/protocol/mbus/identity";
import { MbusSlave, variableData } from "../../src/sim/mbus/slave";
import { eqBusSegment, eqBusSlave, mbusSegment, mbusSlave } from "../../src/sim/site";
import { FakePort } from "./fake-port";
import { VirtualTimers } from "./virtual-timers";

export const NOON = Date.UTC(2026, 2, 10, 12);
export const ENERGY = "ACTIVE_ENERGY_IMPORT_TOTAL";

export const simTime = (timers) => ({ timers, wallClock: () => NOON + timers.now() });

export function shown(reading, id = ENERGY) {
  const value = reading.values.get(id);
  return typeof value === "object" ? formatDecimal(value) : value;
}

/** A meter whose telegrams hold the given records, in hex. */
export function scriptedSlave(address, telegrams, identity = {}) {
  const whole = {
    id: `1000000${address % 10}`,
    manufacturer: manufacturerCode("XYZ"),
    version: 1,
    medium: 2,
    ...identity,
  };
  const telegram = (index, accessNumber) => {
    const entry = typeof telegrams === "function" ? telegrams(index) : telegrams[index];
    return typeof entry === "string" ? variableData(whole, accessNumber, parseHex(entry)) : entry;
  };
  return new MbusSlave(address, { description: "scripted", identity: whole, telegram });
}

/** `change` sees each answer with its number from 0, and returns what goes on the wire. */
export function tamper(slave, change) {
  const respond = slave.respond.bind(slave);
  let count = 0;
  slave.respond = (frame, faults) => {
    const answer = respond(frame, faults);
    return answer && change(answer, count++, frame);
  };
}

export async function finish(timers, port, segment, bus) {
  await bus.connection.open();
  const scan = async (scope, options = {}, observer = {}) => {
    const result = { found: [], problems: [], progress: [] };
    await timers.run(
      bus.scan(
        { scope, options },
        {
          signal: new AbortController().signal,
          found: (contact) => void result.found.push(contact),
          problem: (text) => result.problems.push(text),
          progress: (fraction) => result.progress.push(fraction),
          ...observer,
        },
      ),
    );
    return result;
  };
  const read = (meter, items = [ENERGY]) => timers.run(meter.quantities.read(items, "foreground"));
  const fail = (meter, items = [ENERGY]) => timers.failure(meter.quantities.read(items, "foreground"));
  return { timers, port, segment, bus, master: bus.master, slaves: segment.slaves, scan, read, fail };
}

/** Takes meter specs or ready slaves. */
export async function mbusRig(
  meters,
  { name = "mbus-wired", settings = {}, seed = 1, timers = new VirtualTimers() } = {},
) {
  const slaves = meters.map((meter) => (meter instanceof MbusSlave ? meter : mbusSlave(meter, simTime(timers))));
  const segment = mbusSegment(slaves, timers, seed);
  const port = new FakePort().connect(segment);
  const bus = new MbusBus(
    new MbusMaster(port, { ...MBUS_DEFAULTS, ...settings }, timers, SILENT_LOG),
    name === "mbus-ir",
  );
  const meter = (index = 0, { secondary, ...options } = {}) => {
    const { address, baudRate = 2400, application } = slaves[index];
    const { identity } = application;
    return bus.attach({ address: secondary ? secondaryAddress(identity) : address, baudRate, identity }, options);
  };
  return { ...(await finish(timers, port, segment, bus)), meter };
}

export async function eqRig(specs, { settings = {}, obis = {}, seed = 1, timers = new VirtualTimers() } = {}) {
  const segment = eqBusSegment(
    specs.map((spec) => eqBusSlave(spec, simTime(timers))),
    timers,
    seed,
  );
  const port = new FakePort().connect(segment);
  const bus = new EqBus(new EqBusMaster(port, { ...EQBUS_DEFAULTS, ...settings }, timers, SILENT_LOG), obis);
  const meter = (index = 0, options = {}) => {
    const { address, id } = specs[index];
    return bus.attach({ address, identity: { name: `ABB01EM0${id}`, serialNumber: id } }, options);
  };
  return { ...(await finish(timers, port, segment, bus)), meter };
}

export const A44 = { model: "A44 552-110", address: 17, id: "10014522" };
export const B21 = { model: "B21 312-100", address: 18, id: "10020871" };
export const A43 = { model: "A43 513-100", address: 1, id: "20031764" };

/** Meters of one model at consecutive addresses. */
export const many = (count, spec) =>
  Array.from({ length: count }, (_, index) => ({
    ...spec,
    address: spec.address + index,
    id: String(20_000_001 + index),
  }));
