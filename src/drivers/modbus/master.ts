import { Line } from "../../bus/line";
import { BusQueue } from "../../bus/queue";
import type { TransportSource } from "../../bus/transport";
import type { Log } from "../../core/log";
import type { Timers } from "../../core/timers";
import { MAX_FRAME_LENGTH, type MessageDeframer, ModbusDeframer } from "../../protocol/modbus/frame";
import { encodeTcpFrame, MAX_TCP_FRAME_LENGTH, ModbusTcpDeframer } from "../../protocol/modbus/tcp";
import type { ModbusSettings } from "./settings";

const CRC_BYTES = 2;

/** The master of a Modbus RTU line. */
export class ModbusMaster {
  readonly line: Line;
  readonly queue = new BusQueue();
  /** Where a request is put together, as an RTU frame. */
  readonly out = new Uint8Array(MAX_FRAME_LENGTH);
  readonly deframer: MessageDeframer = new ModbusDeframer("answers");
  /** True if an answer says which request it belongs to. */
  readonly numbersRequests: boolean = false;
  /** The automatic timeout for a read. The standard sets none. */
  readonly readTimeoutMs: number = 300;

  constructor(
    source: TransportSource,
    readonly settings: ModbusSettings,
    timers: Timers,
    log: Log,
  ) {
    this.line = new Line(source, settings, timers, log);
  }

  /** The bytes to send for the request that lies in `out`. */
  frameRequest(length: number): Uint8Array {
    return this.out.subarray(0, length);
  }

  /** Whether the deframer's frame can be the answer to the last request. */
  isAnswer(): boolean {
    return true;
  }

  /** The line's settings in words, for an error. */
  describeLine({ baudRate, parity }: ModbusSettings): string {
    return `${baudRate} baud, parity ${parity}`;
  }
}

/** The client of one Modbus TCP server, which is a meter or a gateway to several. */
export class ModbusTcpMaster extends ModbusMaster {
  override readonly deframer = new ModbusTcpDeframer();
  override readonly numbersRequests = true;
  /** A gateway has to ask on its own line first. */
  override readonly readTimeoutMs = 1000;
  private readonly frame = new Uint8Array(MAX_TCP_FRAME_LENGTH);
  private transaction = 0;

  override frameRequest(length: number): Uint8Array {
    this.transaction = (this.transaction + 1) & 0xffff;
    return this.frame.subarray(0, encodeTcpFrame(this.frame, this.transaction, this.out, length - CRC_BYTES));
  }

  override isAnswer(): boolean {
    return this.deframer.transaction === this.transaction;
  }

  override describeLine(): string {
    return "Modbus TCP";
  }
}
