import { Exception, FunctionCode, MAX_READ_WORDS, type MessageDeframer } from "../../protocol/modbus/frame";
import { blankRegisters, sliceRegisters } from "../../protocol/modbus/registers";
import type { Faults } from "../faults";
import { Refusal } from "../refusal";
import type { Slave } from "../segment";
import { frameWithCrc, readAnswer, refusal } from "./answers";

/** Registers that are read and written together. */
export interface Block {
  register: number;
  words: number;
  /** The registers' bytes, or undefined if they are blank. */
  read?(): Uint8Array | undefined;
  /** Takes the registers' new bytes. Throws a `Refusal` if the meter does not accept them. */
  write?(bytes: Uint8Array): void;
  /** True if writing the block changes no setting, so that a meter which is closed to writes allows it. */
  onlySelects?: boolean;
}

const READABLE = { first: 0x1000, last: 0x8eff };

/** An ABB meter's side of a Modbus RTU line. */
export class ModbusSlave implements Slave<MessageDeframer> {
  readonly delayMs = 10;
  faults: Faults = {};
  baudRate?: number;
  lastAnswerAt = 0;

  constructor(
    public address: number,
    readonly description: string,
    readonly blocks: readonly Block[],
    private readonly catchUp: () => void,
  ) {}

  respond(frame: MessageDeframer, faults: Faults): Uint8Array | undefined {
    const { address, code } = frame;
    if (address !== this.address) return undefined;
    const request = frame.buffer.slice(frame.messageStart, frame.messageEnd);
    const refuse = (exception: number) => refusal(frame, exception);
    if (faults.busy) return refuse(Exception.busy);
    this.catchUp();
    if (code === FunctionCode.read) {
      const register = frame.word(2);
      const count = frame.word(4);
      if (count < 1 || count > MAX_READ_WORDS) return refuse(Exception.value);
      if (register < READABLE.first || register + count - 1 > READABLE.last) return refuse(Exception.address);
      return readAnswer(frame, this.read(register, count));
    }
    if (code !== FunctionCode.write && code !== FunctionCode.writeOne) return refuse(Exception.function);
    const data = request.subarray(code === FunctionCode.write ? 7 : 4);
    const exception = this.write(frame.word(2), data, Boolean(faults.closed));
    return exception ? refuse(exception) : frameWithCrc(request.subarray(0, 6));
  }

  private read(register: number, count: number): Uint8Array {
    const bytes = blankRegisters(count);
    for (const block of this.blocks) {
      const from = Math.max(register, block.register);
      const to = Math.min(register + count, block.register + block.words);
      const held = from < to ? block.read?.() : undefined;
      if (held) bytes.set(sliceRegisters(held, from - block.register, to - from), 2 * (from - register));
    }
    return bytes;
  }

  /** Writes each block that the data covers. Returns the exception code of the first that fails. */
  private write(register: number, data: Uint8Array, isClosed: boolean): number | undefined {
    for (let offset = 0; 2 * offset < data.length; ) {
      const block = this.blocks.find((each) => each.register === register + offset && each.write);
      if (!block?.write || 2 * (offset + block.words) > data.length) return Exception.address;
      if (isClosed && !block.onlySelects) return Exception.failure;
      try {
        block.write(sliceRegisters(data, offset, block.words));
      } catch (error) {
        if (error instanceof Refusal) return Exception.value;
        throw error;
      }
      offset += block.words;
    }
    return undefined;
  }
}
