import type { Priority } from "../../bus/queue";
import { RetryPolicy } from "../../bus/retry-policy";
import type { Timers } from "../../core/timers";
import { isDocumented, unconfirmedType } from "./abb-types";
import { ModbusClient } from "./client";
import { readSerialNumber, readTypeDesignation, requireSerialNumber } from "./identity";
import type { ModbusMaster } from "./master";
import type { ModbusSettings } from "./settings";

/** How long a check of the serial number holds. A swapped meter takes over the address with no other sign. */
const VERIFICATION_LIFETIME_MS = 10_000;

export interface ModbusTarget {
  address: number;
  serialNumber: string;
  /** Its type designation, if the scan has kept that. */
  type?: string;
  settings: ModbusSettings;
  /** Whether registers that no document confirms may be written. */
  allowsUnverified: boolean;
}

/** One meter on Modbus. */
export class ModbusDevice {
  readonly timers: Timers;
  /** The search that each log's cursor is positioned for, by the log's header register. */
  readonly searches = new Map<number, object>();
  /** Its type designation, once the scan or a read has found it. */
  type: string | undefined;
  private readonly retries = new RetryPolicy();
  private verifiedUntil = 0;
  private failures = 0;

  constructor(
    private readonly master: ModbusMaster,
    readonly target: ModbusTarget,
  ) {
    this.timers = master.line.timers;
    this.type = target.type;
  }

  /** Reads the type designation once. */
  async readType(client: ModbusClient): Promise<string> {
    this.type ??= await readTypeDesignation(client);
    return this.type ?? "meter with no type";
  }

  /** Runs `action` like `talkAtAnyType`, on a meter whose whole map is documented. */
  talk<Result>(action: (client: ModbusClient) => Promise<Result>, priority?: Priority): Promise<Result> {
    return this.talkAtAnyType(async (client) => {
      const type = await this.readType(client);
      if (!isDocumented(type)) throw unconfirmedType(type);
      return action(client);
    }, priority);
  }

  /**
   * Runs `action` in one turn on the bus. After a lost answer it runs again from its start, so it must be repeatable.
   */
  talkAtAnyType<Result>(
    action: (client: ModbusClient) => Promise<Result>,
    priority: Priority = "foreground",
  ): Promise<Result> {
    const { master, target, retries } = this;
    return retries.runWithRetries(master.queue, priority, async (useLongTimeout) => {
      const client = new ModbusClient(master, target.address, target.settings, retries, useLongTimeout);
      try {
        if (this.timers.now() >= this.verifiedUntil) await this.verify(client);
        return await action(client);
      } catch (error) {
        this.verifiedUntil = 0;
        if (master.line.connection.isOpen) this.failures++;
        this.searches.clear();
        throw error;
      }
    });
  }

  /** Runs `action` like `talk`, but always checks the serial number first: before a write, or a long search. */
  talkVerified<Result>(action: (client: ModbusClient) => Promise<Result>, priority?: Priority): Promise<Result> {
    this.distrust();
    return this.talk(action, priority);
  }

  /** Has the next turn check the serial number first. */
  distrust(): void {
    this.verifiedUntil = 0;
  }

  private async verify(client: ModbusClient): Promise<void> {
    const { address, serialNumber } = this.target;
    // If the last check has only expired, nothing has failed since, so no late answer is on its way.
    if (this.verifiedUntil > 0) this.failures = 0;
    requireSerialNumber(await readSerialNumber(client, this.failures), serialNumber, address);
    this.verifiedUntil = this.timers.now() + VERIFICATION_LIFETIME_MS;
  }
}
