import type { MessageDeframer } from "../../protocol/modbus/frame";
import { encodeTcpFrame, MAX_TCP_FRAME_LENGTH, type ModbusTcpDeframer } from "../../protocol/modbus/tcp";
import type { Faults } from "../faults";
import type { Slave } from "../segment";

/** A simulated Modbus meter as a unit of a Modbus TCP server. */
export class TcpSlave implements Slave<ModbusTcpDeframer> {
  readonly delayMs = 2;
  readonly address: number;
  readonly description: string;
  faults: Faults = {};
  lastAnswerAt = 0;

  constructor(private readonly meter: Slave<MessageDeframer>) {
    this.address = meter.address;
    this.description = meter.description;
  }

  respond(frame: ModbusTcpDeframer, faults: Faults): Uint8Array | undefined {
    const withCrc = this.meter.respond(frame, faults);
    const out = new Uint8Array(MAX_TCP_FRAME_LENGTH);
    return withCrc && out.subarray(0, encodeTcpFrame(out, frame.transaction, withCrc, withCrc.length - 2));
  }
}
