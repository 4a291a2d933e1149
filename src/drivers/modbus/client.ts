import type { RetryPolicy } from "../../bus/retry-policy";
import { wireMs } from "../../bus/transport";
import { byteAt } from "../../core/bytes";
import { type ErrorCode, G13Error } from "../../core/errors";
import { EXCEPTION_BIT, Exception, encodeRead, encodeWrite, FunctionCode } from "../../protocol/modbus/frame";
import type { ModbusMaster } from "./master";
import type { ModbusSettings } from "./settings";

/** The automatic timeout for a read. The standard sets none. */
const READ_TIMEOUT_MS = 300;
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
};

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

  read(register: number, count: number): Promise<Uint8Array> {
    const { out, deframer } = this.master;
    const length = encodeRead(out, this.address, register, count);
    const answerBytes = READ_ANSWER_OVERHEAD + 2 * count;
    return this.ask({ length, code: FunctionCode.read, register, minTimeoutMs: 0, answerBytes }, () => {
      const { buffer, frameStart, frameEnd } = deframer;
      return byteAt(buffer, frameStart + 2) === 2 * count ? buffer.slice(frameStart + 3, frameEnd - 2) : undefined;
    });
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
    const timeoutMs = settings.responseTimeoutMs || retries.responseTimeoutMs(READ_TIMEOUT_MS, this.useLongTimeout);
    const outcome = await master.line.exchange({
      request: master.out.subarray(0, length),
      settings,
      quietBeforeMs: frameGapMs,
      responseTimeoutMs: Math.max(minTimeoutMs, timeoutMs),
      interByteTimeoutMs: frameGapMs,
      maxAnswerBytes: answerBytes,
      deframer,
      accept: () => {
        if (deframer.address !== address) return undefined;
        if (deframer.code === (code | EXCEPTION_BIT)) return refusal(deframer.word(2) >> 8, register);
        return deframer.code === code ? take() : undefined;
      },
    });
    if (outcome.kind !== "answer") {
      const what = outcome.kind === "silent" ? "no answer" : "only damaged answers";
      throw new G13Error(
        outcome.kind,
        `${what} from Modbus address ${address} (${settings.baudRate} baud, parity ${settings.parity})`,
      );
    }
    // Only reads teach the timeout, since writes are slow and have their own.
    if (minTimeoutMs === 0) retries.noteDelay(outcome.delayMs);
    if (outcome.answer instanceof G13Error) throw outcome.answer;
    return outcome.answer as Answer;
  }
}

function refusal(exception: number, register: number): G13Error {
  const [code, words] = REFUSALS[exception] ?? ["meter-error", "gives an error for"];
  return new G13Error(
    code,
    `the meter ${words} register ${register.toString(16).toUpperCase()} (Modbus exception ${exception})`,
  );
}
