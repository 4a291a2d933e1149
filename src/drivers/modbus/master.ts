import { Line } from "../../bus/line";
import { BusQueue } from "../../bus/queue";
import type { RetryPolicy } from "../../bus/retry-policy";
import { type LineSettings, type TransportSource, wireMs } from "../../bus/transport";
import { byteAt } from "../../core/bytes";
import { type ErrorCode, G13Error } from "../../core/errors";
import type { Log } from "../../core/log";
import type { Timers } from "../../core/timers";
import {
  EXCEPTION_BIT,
  Exception,
  encodeRead,
  encodeWrite,
  FunctionCode,
  MAX_FRAME_LENGTH,
  ModbusDeframer,
} from "../../protocol/modbus/frame";

export interface ModbusSettings extends LineSettings {
  /** 0 is automatic. */
  responseTimeoutMs: number;
}

export const MODBUS_DEFAULTS: ModbusSettings = { baudRate: 19200, parity: "even", responseTimeoutMs: 0 };

/** The standard sets no limit. */
const ANSWER_MS = 300;
/** A meter stores a write before it answers. */
const WRITE_MS = 2000;
/** The standard's 3.5 characters between frames, and its floor at high rates. */
const REST = { bytes: 3.5, minMs: 1.75 };

const REFUSALS: Record<number, [ErrorCode, string]> = {
  [Exception.function]: ["unsupported", "does not know the function for"],
  [Exception.address]: ["unsupported", "has no such register as"],
  [Exception.value]: ["refused", "refuses the value for"],
  [Exception.failure]: ["refused", "failed or refused at"],
  [Exception.acknowledge]: ["meter-error", "is still working on"],
  [Exception.busy]: ["meter-error", "is too busy for"],
};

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

/** Requests to one meter, for whoever has the turn on the bus. */
export class ModbusClient {
  constructor(
    private readonly master: ModbusMaster,
    private readonly address: number,
    private readonly settings: ModbusSettings,
    private readonly retries: RetryPolicy,
    private readonly isPatient = false,
  ) {}

  read(register: number, count: number): Promise<Uint8Array> {
    const { out, deframer } = this.master;
    const length = encodeRead(out, this.address, register, count);
    return this.ask(length, FunctionCode.read, register, 0, () => {
      const { buffer, frameStart, frameEnd } = deframer;
      return byteAt(buffer, frameStart + 2) === 2 * count ? buffer.slice(frameStart + 3, frameEnd - 2) : undefined;
    });
  }

  async write(register: number, data: Uint8Array, minMs = WRITE_MS): Promise<void> {
    const { out, deframer } = this.master;
    const isConfirmation = () => (deframer.word(2) === register && deframer.word(4) === data.length / 2) || undefined;
    await this.ask(encodeWrite(out, this.address, register, data), FunctionCode.write, register, minMs, isConfirmation);
  }

  private async ask<Answer>(
    length: number,
    code: number,
    register: number,
    minMs: number,
    take: () => Answer | undefined,
  ) {
    const { master, address, settings, retries } = this;
    const { deframer } = master;
    const restMs = Math.max(REST.minMs, wireMs(REST.bytes, settings));
    const outcome = await master.line.exchange({
      request: master.out.subarray(0, length),
      settings,
      quietBeforeMs: restMs,
      responseTimeoutMs: Math.max(
        minMs,
        settings.responseTimeoutMs || retries.responseTimeoutMs(ANSWER_MS, this.isPatient),
      ),
      interByteTimeoutMs: restMs,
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
    if (minMs === 0) retries.noteDelay(outcome.delayMs);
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
