import { G13Error } from "../core/errors";
import type { Timers } from "../core/timers";
import type { MbusProfile } from "../devices/formats/mbus-schema";
import { ABB_PROFILE, type ModbusProfile } from "../devices/formats/modbus-schema";
import type { ZigbeeProfile } from "../devices/formats/zigbee-schema";
import type { DeviceProfile } from "../model/device-profile";
import { WrapperDeframer } from "../protocol/dlms/wrapper";
import { HdlcDeframer } from "../protocol/hdlc/frame";
import { MbusDeframer } from "../protocol/mbus/frame";
import { type MessageDeframer, ModbusDeframer } from "../protocol/modbus/frame";
import { ModbusTcpDeframer } from "../protocol/modbus/tcp";
import { ZnpDeframer } from "../protocol/znp";
import type { BusName } from "./bus-names";
import { counterSinceNow } from "./counting";
import { Guard, type GuardOptions } from "./dlms/guard";
import { cosemObjects, deviceName } from "./dlms/objects";
import { OpticalSegment } from "./dlms/optical-segment";
import { DlmsServer } from "./dlms/server";
import { ShortNames } from "./dlms/short-names";
import { HdlcSlave } from "./dlms/slave";
import { WrapperSlave } from "./dlms/wrapper-slave";
import { ElectricityMeter } from "./electricity/meter";
import { parseModel } from "./electricity/model";
import type { PhaseLoad } from "./electricity/supply";
import { AbbApplication } from "./mbus/abb-application";
import { HeatApplication } from "./mbus/heat-application";
import { ProfiledApplication } from "./mbus/profiled-application";
import { type MbusApplication, MbusSlave } from "./mbus/slave";
import { dataLogBlocks, eventLogBlocks } from "./modbus/log-blocks";
import { dataLogSettingBlocks } from "./modbus/log-setting-blocks";
import { ProfiledSlave } from "./modbus/profiled-slave";
import { settingBlocks } from "./modbus/setting-blocks";
import { ModbusSlave } from "./modbus/slave";
import { TcpSlave } from "./modbus/tcp-slave";
import { valueBlocks } from "./modbus/value-blocks";
import { Segment, type Slave } from "./segment";
import { type Load, scaled } from "./wave";
import type { WIRING_FAULTS } from "./wiring";
import { attributesOf, profiledAttributes } from "./zigbee/attributes";
import { SimCoordinator } from "./zigbee/coordinator";
import { ZigbeeMeterNode } from "./zigbee/node";

export interface SimTime {
  timers: Timers;
  /** The present time, in milliseconds since 1970. */
  wallClock(): number;
}

export interface MeterSpec {
  /** An ABB type designation, "heat", or the id of `profile`. */
  model: string;
  /** It must be one for the meter's bus. */
  profile?: DeviceProfile;
  address: number;
  /** The serial number, of eight digits. */
  id: string;
  /** The mean active power on each phase. It is negative for generation. */
  watts?: number;
  /** What all its phases together take, or for a heat meter its litres an hour, in place of the usual swing. */
  load?: Load;
  wiring?: (typeof WIRING_FAULTS)[number];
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
  /** True if a Zigbee meter runs on a battery, and only reports. */
  sleeps?: boolean;
}

/** Each phase's share of the mean load, and its current's lag in degrees. Real phases are never loaded alike. */
const IMBALANCE = [
  { share: 1, lag: 18 },
  { share: 0.8, lag: 25 },
  { share: 1.15, lag: -6 },
];

function phaseLoads({ watts = 1500, load, wiring }: MeterSpec, phases: number): PhaseLoad[] {
  const parts = IMBALANCE.slice(0, phases);
  const whole = parts.reduce((sum, { share }) => sum + share, 0);
  return parts.map(({ share, lag }, index) => {
    const signed = wiring === "ct-reversed" && index === 1 ? -share : share;
    return {
      watts: watts * signed,
      lag,
      shape: load && scaled(load, signed / whole),
      isDead: wiring === "phase-missing" && index === 2,
      mains: wiring === "phase-order" ? (3 - index) % 3 : index,
    };
  });
}

export function electricityMeter(spec: MeterSpec, time: Pick<SimTime, "wallClock">): ElectricityMeter {
  const { id: serialNumber, hasFullProfile, wiring } = spec;
  const model = parseModel(spec.model);
  const loads = phaseLoads(spec, model.phases);
  const hasDefaultRatio = wiring === "default-ratio";
  return new ElectricityMeter({ model, serialNumber, loads, hasFullProfile, hasDefaultRatio }, time.wallClock);
}

export function eqBusSlave(spec: MeterSpec, time: SimTime, meter = electricityMeter(spec, time)): HdlcSlave {
  const server = new DlmsServer(cosemObjects(meter), { password: spec.password, catchUp: () => meter.catchUp() });
  const slave = new HdlcSlave(spec.address, `${deviceName(meter)} (${meter.spec.model.label})`, server, time.timers);
  if (spec.guard) slave.front = new Guard(server, spec.guard);
  else if (spec.usesShortNames) slave.front = new ShortNames(server);
  slave.baudRate = spec.baudRate;
  return slave;
}

function mbusApplication(spec: MeterSpec, time: SimTime): MbusApplication {
  const { profile, model, id } = spec;
  if (profile) return new ProfiledApplication(profile as MbusProfile, id, counterSinceNow(time.wallClock));
  if (model.toLowerCase() === "heat") return new HeatApplication(id, time.wallClock, spec.load);
  return new AbbApplication(electricityMeter(spec, time));
}

export function mbusSlave(spec: MeterSpec, time: SimTime): MbusSlave {
  const slave = new MbusSlave(spec.address, mbusApplication(spec, time));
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

function abbModbusSlave(spec: MeterSpec, time: SimTime): ModbusSlave {
  const meter = electricityMeter(spec, time);
  const dataLogs = meter.dataLogs
    ? [...dataLogBlocks(meter, meter.dataLogs), ...dataLogSettingBlocks(meter.dataLogs)]
    : [];
  const blocks = [...valueBlocks(meter), ...settingBlocks(meter), ...eventLogBlocks(meter), ...dataLogs];
  const description = `ABB_${spec.id} (${meter.spec.model.label})`;
  return new ModbusSlave(spec.address, description, blocks, () => meter.catchUp());
}

function modbusSlave(spec: MeterSpec, time: SimTime): Slave<MessageDeframer> {
  const { address, profile, id } = spec;
  // The driver reads a B series meter's whole map, of which its profile has only a part.
  if (profile?.id === ABB_PROFILE) return modbusSlave({ ...spec, model: "B23 312-100", profile: undefined }, time);
  const slave = profile
    ? new ProfiledSlave(address, profile as ModbusProfile, id, counterSinceNow(time.wallClock))
    : abbModbusSlave(spec, time);
  slave.baudRate = spec.baudRate;
  return slave;
}

export function modbusTcpSegment(specs: readonly MeterSpec[], time: SimTime): Segment<ModbusTcpDeframer> {
  const slaves = specs.map((spec) => new TcpSlave(modbusSlave(spec, time)));
  return new Segment(slaves, new ModbusTcpDeframer(), 10, time.timers);
}

function zigbeeNode(spec: MeterSpec, time: SimTime): ZigbeeMeterNode {
  const { address, profile, id, sleeps } = spec;
  if (profile) {
    const attributes = profiledAttributes(profile as ZigbeeProfile, counterSinceNow(time.wallClock), sleeps);
    const description = `02000000${id} (${profile.id})`;
    return new ZigbeeMeterNode(address, { description, id, sleeps, endpoints: new Map([[1, attributes]]) });
  }
  const meter = electricityMeter(spec, time);
  const hdlc = spec.hasTunnel ? eqBusSlave({ ...spec, address: 1 }, time, meter) : undefined;
  const description = `${deviceName(meter)} (${meter.spec.model.label}${hdlc ? ", with a DLMS tunnel" : ""})`;
  return new ZigbeeMeterNode(address, {
    description,
    id,
    sleeps,
    hdlc,
    endpoints: new Map([[1, attributesOf(meter, sleeps)]]),
  });
}

export function zigbeeSegment(nodes: readonly ZigbeeMeterNode[], timers: Timers): Segment<ZnpDeframer> {
  const coordinator = new SimCoordinator(nodes, timers);
  const segment = new Segment([...nodes, coordinator], new ZnpDeframer(), 10, timers);
  coordinator.sendUnasked = (frame) => segment.send(frame, timers.now());
  return segment;
}

export function simulatedBus(bus: BusName, specs: readonly MeterSpec[], time: SimTime): Segment {
  const slaves = <Made>(make: (spec: MeterSpec, time: SimTime) => Made) => specs.map((spec) => make(spec, time));
  if (bus === "eqbus") return eqBusSegment(slaves(eqBusSlave), time.timers);
  if (bus === "modbus") return new Segment(slaves(modbusSlave), new ModbusDeframer("requests"), 11, time.timers);
  return bus === "zigbee"
    ? zigbeeSegment(slaves(zigbeeNode), time.timers)
    : mbusSegment(slaves(mbusSlave), time.timers);
}
