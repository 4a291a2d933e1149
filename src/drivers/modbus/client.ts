import type { RetryPolicy } from "../../bus/retry-policy";
import { wireMs } from "../../bus/transport";
import { type ErrorCode, G13Error } from "../../core/errors";
import { EXCEPTION_BIT, Exception, encodeRead, encodeWrite, FunctionCode } from "../../protocol/modbus/frame";
import type { ModbusMaster } from "./master";
import type { ModbusSettings } from "./settings";

/** Minimum timeout for a write, which a meter stores before it answers. */
const WRITE_TIMEOUT_MS = 2000;
/** The standard's silence between frames: 3.5 characters, and a minimum at high baud rates. */
const FRAME_GAP = { bytes: 3.5, minMs: 1.75 };
/** The address, function, byte count and CRC. */
const READ_ANSWER_OVERHEAD = 5;
const WRITE_ANSWER_BYTES = 8;

/** The error code for each Modbus exception, and its words in the message. */
const REFUSALS: Record<number, [ErrorCode, string]> = {
  [Exception.function]: ["unsupported", "does not know the function for"],
  [Exception.address]: ["unsupported", "has no such register as"],
  [Exception.value]: ["refused", "refuses the value for"],
  [Exception.failure]: ["refused", "failed or refused at"],
  [Exception.acknowledge]: ["meter-error", "is still working on"],
  [Exception.busy]: ["meter-error", "is too busy for"],
  [Exception.noPath]: ["silent", "cannot be reached by the Modbus gateway for"],
  [Exception.targetSilent]: ["silent", "does not answer the Modbus gateway for"],
};
/** The exceptions that the same request will draw again. */
const LASTING_EXCEPTIONS: readonly number[] = [Exception.function, Exception.address, Exception.value];

class ModbusRefusal extends G13Error {
  constructor(
    readonly exception: number,
    register: number,
  ) {
    const [code, words] = REFUSALS[exception] ?? ["meter-error", "gives an error for"];
    super(code, `the meter ${words} register ${register.toString(16).toUpperCase()} (Modbus exception ${exception})`);
  }
}

/** A request that lies in the master's buffer, `length` bytes long. */
interface Request {
  length: number;
  code: number;
  register: number;
  minTimeoutMs: number;
  answerBytes: number;
}

/** Sends requests to one meter, with no retry. The caller must have the turn on the bus. */
export class ModbusClient {
  constructor(
    private readonly master: ModbusMaster,
    private readonly address: number,
    private readonly settings: ModbusSettings,
    private readonly retries: RetryPolicy,
    private readonly useLongTimeout = false,
  ) {}

  read(register: number, count: number, code: number = FunctionCode.read): Promise<Uint8Array> {
    const { out, deframer } = this.master;
    const length = encodeRead(out, this.address, register, count, code);
    const answerBytes = READ_ANSWER_OVERHEAD + 2 * count;
    return this.ask({ length, code, register, minTimeoutMs: 0, answerBytes }, () => {
      const data = deframer.buffer.slice(deframer.messageStart + 3, deframer.messageEnd);
      return data.length === 2 * count ? data : undefined;
    });
  }

  /** Undefined if the meter says that it has no such registers, or takes no such request. */
  async readIfPresent(code: number, register: number, count: number): Promise<Uint8Array | undefined> {
    try {
      return await this.read(register, count, code);
    } catch (error) {
      if (error instanceof ModbusRefusal && LASTING_EXCEPTIONS.includes(error.exception)) return undefined;
      throw error;
    }
  }

  async write(register: number, data: Uint8Array, minTimeoutMs = WRITE_TIMEOUT_MS): Promise<void> {
    const { out, deframer } = this.master;
    const length = encodeWrite(out, this.address, register, data);
    await this.ask(
      { length, code: FunctionCode.write, register, minTimeoutMs, answerBytes: WRITE_ANSWER_BYTES },
      () => {
        const confirmsThisWrite = deframer.word(2) === register && deframer.word(4) === data.length / 2;
        return confirmsThisWrite ? true : undefined;
      },
    );
  }

  /**
   * Sends the request in the master's buffer. `take` makes the answer from a frame, or returns undefined to skip it.
   */
  private async ask<Answer>(
    { length, code, register, minTimeoutMs, answerBytes }: Request,
    take: () => Answer | undefined,
  ) {
    const { master, address, settings, retries } = this;
    const { deframer } = master;
    const frameGapMs = Math.max(FRAME_GAP.minMs, wireMs(FRAME_GAP.bytes, settings));
    const timeoutMs =
      settings.responseTimeoutMs || retries.responseTimeoutMs(master.readTimeoutMs, this.useLongTimeout);
    const outcome = await master.line.exchange({
      request: master.frameRequest(length),
      settings,
      quietBeforeMs: frameGapMs,
      responseTimeoutMs: Math.max(minTimeoutMs, timeoutMs),
      interByteTimeoutMs: frameGapMs,
      maxAnswerBytes: answerBytes,
      deframer,
      accept: () => {
        if (deframer.address !== address || !master.isAnswer()) return undefined;
        if (deframer.code === (code | EXCEPTION_BIT)) return new ModbusRefusal(deframer.word(2) >> 8, register);
        return deframer.code === code ? take() : undefined;
      },
    });
    if (outcome.kind !== "answer") {
      const what = outcome.kind === "silent" ? "no answer" : "only damaged answers";
      throw new G13Error(outcome.kind, `${what} from Modbus address ${address} (${master.describeLine(settings)})`);
    }
    // Only reads teach the timeout, since writes are slow and have their own.
    if (minTimeoutMs === 0) retries.noteDelay(outcome.delayMs);
    if (outcome.answer instanceof G13Error) throw outcome.answer;
    return outcome.answer as Answer;
  }
}
