import { Line } from "../../bus/line";
import { BusQueue } from "../../bus/queue";
import type { TransportSource } from "../../bus/transport";
import type { Log } from "../../core/log";
import type { Timers } from "../../core/timers";
import { MAX_FRAME_LENGTH, ModbusDeframer } from "../../protocol/modbus/frame";
import type { ModbusSettings } from "./settings";

/** The master of a Modbus RTU line. */
export class ModbusMaster {
  readonly line: Line;
  readonly queue = new BusQueue();
  readonly out = new Uint8Array(MAX_FRAME_LENGTH);
  readonly deframer = new ModbusDeframer("answers");

  constructor(
    source: TransportSource,
    readonly settings: ModbusSettings,
    timers: Timers,
    log: Log,
  ) {
    this.line = new Line(source, settings, timers, log);
  }
}
