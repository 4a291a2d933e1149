import { G13Error } from "../core/errors";
import type { Timers } from "../core/timers";
import { WrapperDeframer } from "../protocol/dlms/wrapper";
import { HdlcDeframer } from "../protocol/hdlc/frame";
import { MbusDeframer } from "../protocol/mbus/frame";
import { ModbusDeframer } from "../protocol/modbus/frame";
import { ZnpDeframer } from "../protocol/znp";
import type { BusName } from "./bus-names";
import { Guard, type GuardOptions } from "./dlms/guard";
import { cosemObjects, deviceName } from "./dlms/objects";
import { OpticalSegment } from "./dlms/optical-segment";
import { DlmsServer } from "./dlms/server";
import { ShortNames } from "./dlms/short-names";
import { HdlcSlave } from "./dlms/slave";
import { WrapperSlave } from "./dlms/wrapper-slave";
import { ElectricityMeter } from "./electricity/meter";
import { parseModel } from "./electricity/model";
import { AbbApplication } from "./mbus/abb-application";
import { HeatApplication } from "./mbus/heat-application";
import { MbusSlave } from "./mbus/slave";
import { dataLogBlocks, eventLogBlocks } from "./modbus/log-blocks";
import { dataLogSettingBlocks } from "./modbus/log-setting-blocks";
import { settingBlocks } from "./modbus/setting-blocks";
import { ModbusSlave } from "./modbus/slave";
import { valueBlocks } from "./modbus/value-blocks";
import { Segment } from "./segment";
import { SimCoordinator } from "./zigbee/coordinator";
import { ZigbeeMeterNode } from "./zigbee/node";

export interface SimTime {
  timers: Timers;
  /** The present time, in milliseconds since 1970. */
  wallClock(): number;
}

export interface MeterSpec {
  /** An ABB type designation, or "heat". */
  model: string;
  address: number;
  /** The serial number, of eight digits. */
  id: string;
  /** The mean active power on each phase. It is negative for generation. */
  watts?: number;
  baudRate?: number;
  /** True to fill load profile channel 1 with 40,000 entries. */
  hasFullProfile?: boolean;
  /** The password that DLMS clients must give. */
  password?: string;
  /** The high-level authentication or ciphering that they must use instead. */
  guard?: GuardOptions;
  usesShortNames?: boolean;
  /** True if a Zigbee meter offers DLMS through a tunnel. */
  hasTunnel?: boolean;
}

/** Each phase's share of the mean load, and its current's lag in degrees. Real phases are never loaded alike. */
const IMBALANCE = [
  { share: 1, lag: 18 },
  { share: 0.8, lag: 25 },
  { share: 1.15, lag: -6 },
];

function electricityMeter(
  { model: label, id, watts = 1500, hasFullProfile }: MeterSpec,
  time: SimTime,
): ElectricityMeter {
  const model = parseModel(label);
  const loads = IMBALANCE.slice(0, model.phases).map(({ share, lag }) => ({ watts: watts * share, lag }));
  return new ElectricityMeter({ model, serialNumber: id, loads, hasFullProfile }, time.wallClock);
}

export function eqBusSlave(spec: MeterSpec, time: SimTime, meter = electricityMeter(spec, time)): HdlcSlave {
  const server = new DlmsServer(cosemObjects(meter), { password: spec.password, catchUp: () => meter.catchUp() });
  const slave = new HdlcSlave(spec.address, `${deviceName(meter)} (${meter.spec.model.label})`, server, time.timers);
  if (spec.guard) slave.front = new Guard(server, spec.guard);
  else if (spec.usesShortNames) slave.front = new ShortNames(server);
  slave.baudRate = spec.baudRate;
  return slave;
}

export function mbusSlave(spec: MeterSpec, time: SimTime): MbusSlave {
  const isHeat = spec.model.toLowerCase() === "heat";
  const application = isHeat
    ? new HeatApplication(spec.id, time.wallClock)
    : new AbbApplication(electricityMeter(spec, time));
  const slave = new MbusSlave(spec.address, application);
  slave.baudRate = spec.baudRate;
  return slave;
}

export function eqBusSegment(slaves: HdlcSlave[], timers: Timers, seed?: number): Segment<HdlcDeframer> {
  return new Segment(slaves, new HdlcDeframer(), 10, timers, seed);
}

export function wrapperSegment(specs: readonly MeterSpec[], time: SimTime): Segment<WrapperDeframer> {
  const slaves = specs.map((spec) => {
    const { address, description, front, server } = eqBusSlave(spec, time);
    return new WrapperSlave(address, description, front ?? server);
  });
  return new Segment(slaves, new WrapperDeframer(), 10, time.timers);
}

export function opticalSegment([spec, ...others]: readonly MeterSpec[], time: SimTime): OpticalSegment {
  if (!spec || others.length > 0) throw new G13Error("invalid", "an optical port has one meter; name it with --meter");
  return new OpticalSegment(eqBusSlave(spec, time), time.timers);
}

export function mbusSegment(slaves: MbusSlave[], timers: Timers, seed?: number): Segment<MbusDeframer> {
  return new Segment(slaves, new MbusDeframer(), 11, timers, seed);
}

function modbusSlave(spec: MeterSpec, time: SimTime): ModbusSlave {
  const meter = electricityMeter(spec, time);
  const dataLogs = meter.dataLogs
    ? [...dataLogBlocks(meter, meter.dataLogs), ...dataLogSettingBlocks(meter.dataLogs)]
    : [];
  const blocks = [...valueBlocks(meter), ...settingBlocks(meter), ...eventLogBlocks(meter), ...dataLogs];
  const description = `ABB_${spec.id} (${meter.spec.model.label})`;
  const slave = new ModbusSlave(spec.address, description, blocks, () => meter.catchUp());
  slave.baudRate = spec.baudRate;
  return slave;
}

function zigbeeSegment(specs: readonly MeterSpec[], time: SimTime): Segment<ZnpDeframer> {
  const nodes = specs.map((spec) => {
    const meter = electricityMeter(spec, time);
    const tunnel = spec.hasTunnel ? eqBusSlave({ ...spec, address: 1 }, time, meter) : undefined;
    return new ZigbeeMeterNode(spec.address, meter, tunnel);
  });
  return new Segment([...nodes, new SimCoordinator(nodes, time.timers)], new ZnpDeframer(), 10, time.timers);
}

export function simulatedBus(bus: BusName, specs: readonly MeterSpec[], time: SimTime): Segment {
  const slaves = <Made>(make: (spec: MeterSpec, time: SimTime) => Made) => specs.map((spec) => make(spec, time));
  if (bus === "eqbus") return eqBusSegment(slaves(eqBusSlave), time.timers);
  if (bus === "modbus") return new Segment(slaves(modbusSlave), new ModbusDeframer("requests"), 11, time.timers);
  return bus === "zigbee" ? zigbeeSegment(specs, time) : mbusSegment(slaves(mbusSlave), time.timers);
}
