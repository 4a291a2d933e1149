import { concat } from "../../core/bytes";
import {
  appendCrc,
  EXCEPTION_BIT,
  Exception,
  FunctionCode,
  MAX_READ_WORDS,
  type ModbusDeframer,
} from "../../protocol/modbus/frame";
import { blankRegisters, sliceRegisters } from "../../protocol/modbus/registers";
import type { Faults } from "../faults";
import type { Slave } from "../segment";

/** Registers that belong together. `read` gives undefined for blank, and `write` false where the meter refuses. */
export interface Block {
  register: number;
  words: number;
  read?(): Uint8Array | undefined;
  write?(bytes: Uint8Array): unknown;
  /** Writing it changes no setting, so a meter that is closed to writes allows it. */
  onlySelects?: boolean;
}

const READABLE = { first: 0x1000, last: 0x8eff };

function sealed(...parts: Uint8Array[]): Uint8Array {
  const frame = concat([...parts, new Uint8Array(2)]);
  appendCrc(frame, frame.length - 2);
  return frame;
}

/** An ABB meter's side of a Modbus RTU line. */
export class ModbusSlave implements Slave<ModbusDeframer> {
  readonly delayMs = 10;
  faults: Faults = {};
  baudRate?: number;
  lastAnswerAt = 0;

  constructor(
    public address: number,
    readonly description: string,
    readonly blocks: readonly Block[],
    private readonly sample: () => void,
  ) {}

  respond(frame: ModbusDeframer, faults: Faults): Uint8Array | undefined {
    const { address, code } = frame;
    if (address !== this.address) return undefined;
    const request = frame.buffer.slice(frame.frameStart, frame.frameEnd - 2);
    const refuse = (exception: number) => sealed(Uint8Array.of(address, code | EXCEPTION_BIT, exception));
    if (faults.busy) return refuse(Exception.busy);
    this.sample();
    if (code === FunctionCode.read) {
      const [register, count] = [frame.word(2), frame.word(4)];
      if (count < 1 || count > MAX_READ_WORDS) return refuse(Exception.value);
      if (register < READABLE.first || register + count - 1 > READABLE.last) return refuse(Exception.address);
      return sealed(Uint8Array.of(address, code, 2 * count), this.read(register, count));
    }
    if (code !== FunctionCode.write && code !== FunctionCode.writeOne) return refuse(Exception.function);
    const exception = this.write(
      frame.word(2),
      request.subarray(code === FunctionCode.write ? 7 : 4),
      Boolean(faults.closed),
    );
    return exception ? refuse(exception) : sealed(request.subarray(0, 6));
  }

  private read(register: number, count: number): Uint8Array {
    const bytes = blankRegisters(count);
    for (const block of this.blocks) {
      const [from, to] = [Math.max(register, block.register), Math.min(register + count, block.register + block.words)];
      const held = from < to ? block.read?.() : undefined;
      if (held) bytes.set(sliceRegisters(held, from - block.register, to - from), 2 * (from - register));
    }
    return bytes;
  }

  private write(register: number, data: Uint8Array, isClosed: boolean): number | undefined {
    for (let offset = 0; 2 * offset < data.length; ) {
      const block = this.blocks.find((each) => each.register === register + offset && each.write);
      if (!block?.write || 2 * (offset + block.words) > data.length) return Exception.address;
      if (isClosed && !block.onlySelects) return Exception.failure;
      if (block.write(sliceRegisters(data, offset, block.words)) === false) return Exception.value;
      offset += block.words;
    }
    return undefined;
  }
}
