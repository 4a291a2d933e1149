import type { Priority } from "../../bus/queue";
import { RetryPolicy } from "../../bus/retry-policy";
import { G13Error } from "../../core/errors";
import type { Timers } from "../../core/timers";
import { isAbbElectricity } from "../../protocol/mbus/abb";
import type { MbusMaster } from "./master";
import type { MbusSession, MbusTarget } from "./session";

export function needsEqBus(what: string): G13Error {
  return new G13Error("unsupported", `M-Bus has no way to ${what}; the EQ bus and Modbus have`);
}

/** One meter on an M-Bus. */
export class MbusDevice {
  readonly timers: Timers;
  /** Whether a readout has confirmed the meter's identity since the last failure. */
  isVerified = false;
  private readonly retries = new RetryPolicy();

  constructor(
    private readonly master: MbusMaster,
    readonly target: MbusTarget,
  ) {
    this.timers = master.line.timers;
  }

  /** Runs `action` in one turn on the bus, with retries. */
  async talk<Result>(
    action: (session: MbusSession) => Promise<Result>,
    priority: Priority = "foreground",
  ): Promise<Result> {
    try {
      return await this.master.transact(this.target, this.retries, priority, action);
    } catch (error) {
      this.isVerified = false;
      throw error;
    }
  }

  /** Throws unless the meter is one of ABB's: write commands and special readouts are each maker's own. */
  requireAbb(what: string): void {
    if (isAbbElectricity(this.target.identity)) return;
    throw new G13Error("unsupported", `on M-Bus, only ABB's electricity meters can ${what}`);
  }
}
