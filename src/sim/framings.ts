import type { BusName } from "./bus-names";
import type { Segment } from "./segment";
import { type MeterSpec, modbusTcpSegment, opticalSegment, type SimTime, wrapperSegment } from "./site";

/** Another way to reach a bus's meters than its usual frames. */
export interface Framing {
  bus: BusName;
  /** The driver that reads it. */
  driver: string;
  /** What that driver's port needs, as in the config file. */
  setting?: string;
  segment(specs: readonly MeterSpec[], time: SimTime): Segment;
}

export const FRAMINGS: Record<string, Framing> = {
  wrapper: { bus: "eqbus", driver: "dlms-tcp", segment: wrapperSegment },
  "mode-e": { bus: "eqbus", driver: "eqbus", setting: 'opening = "mode-e"', segment: opticalSegment },
  tcp: { bus: "modbus", driver: "modbus-tcp", segment: modbusTcpSegment },
};
