import type { Timers } from "../core/timers";
import { HdlcDeframer } from "../protocol/hdlc/frame";
import { MbusDeframer } from "../protocol/mbus/frame";
import { cosemObjects, deviceName } from "./dlms/objects";
import { DlmsServer } from "./dlms/server";
import { HdlcSlave } from "./dlms/slave";
import { ElectricityMeter } from "./electricity/meter";
import { parseModel } from "./electricity/model";
import { AbbApplication } from "./mbus/abb-application";
import { HeatApplication } from "./mbus/heat-application";
import { MbusSlave } from "./mbus/slave";
import { Segment } from "./segment";

export interface SimTime {
  timers: Timers;
  /** Milliseconds since 1970. */
  wallClock(): number;
}

export interface MeterSpec {
  /** An ABB type designation, or "heat". */
  model: string;
  address: number;
  /** Eight digits. */
  id: string;
  /** The mean for each phase. Negative for generation. */
  watts?: number;
  baudRate?: number;
  /** Load profile channel 1 holds 40,000 entries. */
  hasFullProfile?: boolean;
  /** EQ bus only. */
  password?: string;
}

/** Phases are never loaded alike. */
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

export function eqBusSlave(spec: MeterSpec, time: SimTime): HdlcSlave {
  const meter = electricityMeter(spec, time);
  const server = new DlmsServer(cosemObjects(meter), { password: spec.password, sample: () => meter.sample() });
  const slave = new HdlcSlave(spec.address, `${deviceName(meter)} (${meter.spec.model.label})`, server, time.timers);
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

export function mbusSegment(slaves: MbusSlave[], timers: Timers, seed?: number): Segment<MbusDeframer> {
  return new Segment(slaves, new MbusDeframer(), 11, timers, seed);
}

export function simulatedBus(
  bus: "eqbus" | "mbus-wired" | "mbus-ir",
  specs: readonly MeterSpec[],
  time: SimTime,
): Segment {
  if (bus === "eqbus")
    return eqBusSegment(
      specs.map((spec) => eqBusSlave(spec, time)),
      time.timers,
    );
  return mbusSegment(
    specs.map((spec) => mbusSlave(spec, time)),
    time.timers,
  );
}
